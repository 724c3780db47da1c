"""The discrete Bayes filter."""
