"""What a tracker has learned of its sensors, and what is wrong with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ips_fusion.dead_reckoning.moves import MotionSource
from ips_fusion.tracking.segment import Segment

OUTVOTED = (
    "the pose follows a finer sensor, but input on {} puts the tag elsewhere: are the site and any"
    " fixes in one frame?"
)


@dataclass(frozen=True)
class Health:
    """For diagnostics. `dropped` counts measurements by reason; `receiver_gain` is in dB.

    `learned` has the calibration so far of odometry and ranges, by name.
    """

    dropped: Mapping[str, int]
    suspect_beacons: Mapping[str, str]
    warnings: tuple[str, ...]
    motion: MotionSource
    receiver_gain: float
    learned: Mapping[str, float] = field(default_factory=dict)


def health_of(
    segment: Segment, t: float, dropped: Mapping[str, int], warnings: list[str]
) -> Health:
    """`warnings` are those about the input."""
    localiser, motion = segment.localiser, segment.motion
    sensors = localiser.sensors.values()
    warnings = [*warnings, *segment.names.warnings()]
    warnings += (warning for sensor in sensors for warning in sensor.warnings())
    if localiser.monitor.contradicted:
        warnings.append("measurements or walls contradicted the pose: searching again")
    checks = localiser.cross_checks.items()
    warnings += (OUTVOTED.format(kind.kind.topic) for kind, each in checks if each.disagrees(t))
    warnings += localiser.exclusion.warnings(t, localiser.filter.belief())
    if motion.estimator.too_slow:
        warnings.append("the IMU has under 4 samples or bursts a second, too few to count steps")
    learned = {name: value for sensor in sensors for name, value in sensor.learned().items()}
    if motion.estimator.odometer.newest:
        learned |= _odometry_calibration(segment)
    heard = {name for sensor in sensors for name in sensor.heard}
    suspects = {name: why for sensor in sensors for name, why in sensor.suspects(heard).items()}
    gain = learned.pop("receiver_gain", 0.0)
    return Health(
        dict(dropped), suspects, tuple(warnings), motion.estimator.source(t), gain, learned
    )


def _odometry_calibration(segment: Segment) -> dict[str, float]:
    belief, settings = segment.localiser.filter.belief(), segment.settings
    level = segment.motion.noise_level.value
    return {
        "odometry_scale": belief.scale,
        "odometry_turn_scale": 1 + belief.turn_error,
        "odometry_veer": belief.veer,
        "odometry_noise": level * settings.odometry_noise,
        "odometry_turn_noise": level**0.5 * settings.odometry_turn_noise,
    }
