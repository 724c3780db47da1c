"""Turn IMU samples and odometry into displacements and a heading."""
