"""What the launch files take, and which programs they start."""
