"""The linear and the unscented Kalman filter."""
