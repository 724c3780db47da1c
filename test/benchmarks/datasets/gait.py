"""Two sets of accelerometer recordings with a known number of steps.

The Oxford step counter's validation set (Salvi, Velardo, Brynes and Tarassenko; CC BY 4.0) has a
phone carried in six ways. N. J. Babani's ELEC0036 project (MIT) has a BNO085 at three paces.
"""

import numpy as np

from benchmarks.datasets.walks import find
from ips_fusion.dead_reckoning.steps import StepDetector
from ips_fusion.dead_reckoning.stride import step_length

GRAVITY = 9.81  # m/s²
BOARD_PERIOD = 0.0077  # s
BOARD_WALKS = {"slow": (17, 10.2), "normal": (15, 10.5), "fast": (13, 10.4)}  # steps and metres


def phone_walks(folder):
    """Each walk's name, the lengths of the steps found, and the count of a reference device."""
    for path in find(folder, "user*_*.csv"):
        table = np.loadtxt(path, delimiter=",", usecols=range(6))
        name = path.stem.rpartition("_")[0].replace("_", ", ")
        yield name, _step_lengths(table[:, 0] / 1e9, table[:, 1:4]), int(table[-1, 5])


def board_walks(folder, pace):
    """The lengths of the steps found in each walk. The files hold vertical acceleration alone."""
    paths = find(folder, f"tp_{pace}_*.txt")
    for path in sorted(paths, key=lambda path: int(path.stem.rpartition("_")[2])):
        vertical = np.loadtxt(path) + GRAVITY
        yield _step_lengths(BOARD_PERIOD * np.arange(len(vertical)), np.outer(vertical, (0, 0, 1)))


def _step_lengths(times, accelerations):
    detector = StepDetector()
    samples = zip(times.tolist(), map(tuple, accelerations.tolist()), strict=True)
    return [step_length(step) for t, accel in samples for step in detector.feed(t, accel)]
