"""What a tracker has learned of its sensors, and what is wrong with them."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ips_fusion.dead_reckoning.moves import MotionSource
from ips_fusion.tracking.segment import Segment

WRONG_SCALE, SCALE_KNOWN = 1.3, 20.0  # a factor, and the metres that it takes to learn it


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
    if localiser.is_beyond_survey(t):
        warnings.append(
            "the access points heard are not the survey's: is the tag on another floor or beyond"
            " the survey, or have they been replaced?"
        )
    warnings += localiser.exclusion.warnings(t)
    if motion.estimator.too_slow:
        warnings.append("the IMU has under 4 samples or bursts a second, too few to count steps")
    learned = {name: value for sensor in sensors for name, value in sensor.learned().items()}
    if motion.estimator.odometer.newest:
        belief, level = localiser.filter.belief(), motion.noise_level.value
        learned["odometry_scale"], learned["odometry_veer"] = belief.scale, belief.veer
        learned["odometry_noise"] = level * segment.settings.odometry_noise
        learned["odometry_turn_noise"] = level**0.5 * segment.settings.odometry_turn_noise
        # A Kalman filter's scale strays too far by chance to blame the odometry.
        known = segment.settings.filter == "pf" and motion.distance > SCALE_KNOWN
        if known and not 1 / WRONG_SCALE < belief.scale < WRONG_SCALE:
            warnings.append(
                f"odometry fits the map only when scaled by {belief.scale:.1f}: check its unit, the"
                " wheels' size and the map's scale"
            )
    heard = {name for sensor in sensors for name in sensor.heard}
    suspects = {name: why for sensor in sensors for name, why in sensor.suspects(heard).items()}
    gain = learned.pop("receiver_gain", 0.0)
    return Health(
        dict(dropped), suspects, tuple(warnings), motion.estimator.source(t), gain, learned
    )
