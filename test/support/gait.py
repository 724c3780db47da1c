"""Plain synthetic IMU streams, whose right answer is known exactly."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from ips_fusion.measurements import Imu

GRAVITY = 9.81


def bounce(t, start=2.0, steps=20, cadence=1.8, size=2.5):
    """Vertical acceleration with one peak a step, a quarter of the way through it."""
    phase = (t - start) * cadence
    return np.where((phase >= 0) & (phase < steps), size * np.sin(math.tau * phase), 0.0)


def imu_stream(t, *, lift=0.0, yaw=0.0, pitch=0.0, yaw_error=0.0, gyro=True, north=False):
    """Samples of a device whose orientation is off by `yaw_error`; None gives no orientation."""
    zero = np.zeros(len(t))
    attitude = Rotation.from_euler("ZY", np.column_stack([zero + yaw, zero + pitch]))
    accels = attitude.apply(np.column_stack([zero, zero, zero + GRAVITY + lift]), inverse=True)
    rates = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / np.diff(t)[:, None]
    gyros = np.vstack([rates[:1], (rates[:-1] + rates[1:]) / 2, rates[-1:]])
    error = Rotation.from_rotvec(
        np.outer(zero + (0 if yaw_error is None else yaw_error), (0, 0, 1))
    )
    rows = zip(*(a.tolist() for a in (t, accels, gyros, (error * attitude).as_quat())), strict=True)
    return [
        Imu(
            at, tuple(a), tuple(g) if gyro else None, None if yaw_error is None else tuple(q), north
        )
        for at, a, g, q in rows
    ]


def feed(estimator, measurements, kind):
    """The motions of one kind that the measurements give."""
    return [motion for motion in estimator.feed(measurements) if isinstance(motion, kind)]
