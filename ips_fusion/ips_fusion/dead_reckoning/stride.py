"""How long a step is."""

from ips_fusion.dead_reckoning.steps import Step
from ips_fusion.settings import Settings

WEINBERG = 0.46
SHUFFLE, FULL_STEP = 0.25, 0.55  # of the usual swing
UNHURRIED = 0.53  # s
HALVING_TURN = 1.0  # rad a step
TYPICAL_HEIGHT = 1.72  # m


def step_length(step: Step, turn: float = 0.0) -> float:
    """Metres, for a typical adult: Weinberg's K·(max - min)^¼, less for steps that go nowhere.

    Those are the feeble and the hurried ones, and those that `turn` by many radians.
    """
    effort = min(max((step.relative_swing - SHUFFLE) / (FULL_STEP - SHUFFLE), 0.0), 1.0)
    share = effort * min(step.duration / UNHURRIED, 1.0) / (1 + (turn / HALVING_TURN) ** 2)
    return float(WEINBERG * step.swing**0.25 * share)


def stride_scale(settings: Settings, surveyed: float) -> float:
    """The walker's steps against a typical adult's, from the best source that there is."""
    return settings.stride_scale or settings.walker_height / TYPICAL_HEIGHT or surveyed
