"""The live page: a client of the topics, as RViz is. Set up needs no ROS."""
