"""Every setting of the tracker."""

from dataclasses import dataclass

from ips_fusion.declarations import check_all, setting, unknown
from ips_fusion.errors import IpsError

FILTERS = ("pf", "kf", "ukf", "bayes", "trilateration", "pdr")
SOURCES = ("ble", "wifi", "magnetic", "ranges", "fixes")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Checked on construction; change one with `dataclasses.replace`."""

    filter: str = setting(
        "auto",
        "The estimator. `auto` is `pf`, or `bayes` on a site that was surveyed by room only.",
        choices=("auto", *FILTERS),
    )
    sources: str = setting(
        ",".join(SOURCES),
        "What to locate by, separated by commas: ble, wifi, magnetic, ranges, fixes. `none` leaves"
        " only motion.",
        live=True,
    )
    seed: int = setting(0, "Seed of the random numbers.", limits=(0, 2**31 - 1))
    rate: float = setting(10.0, "Estimates a second.", unit="Hz", limits=(1, 100))
    reorder_lag: float = setting(
        0.08,
        "How long a measurement waits for older ones. Later arrivals are dropped and counted.",
        unit="s",
        limits=(0, 5),
        live=True,
    )
    lost_after: float = setting(
        15.0,
        "How long the radio may be silent before the state is `lost`.",
        unit="s",
        limits=(1, 3600),
        live=True,
    )

    carrier: str = setting(
        "auto",
        "What carries the tag. `auto` uses odometry (as differential), else steps, else a random"
        " walk. `inertial` is a trolley with an IMU and neither steps nor odometry.",
        choices=("auto", "differential", "omnidirectional", "inertial"),
    )
    walker_height: float = setting(
        0.0,
        "The walker's height, which sets the stride. 0 uses the survey's stride.",
        unit="m",
        limits=(0, 2.5),
    )
    stride_scale: float = setting(
        0.0,
        "Factor on step length, from `ips steps --distance`. 0 uses the height or the survey.",
        limits=(0, 5),
    )
    odometry_noise: float = setting(
        0.05,
        "Standard deviation of odometry's position error after one metre.",
        unit="m",
        limits=(0.001, 1),
        live=True,
    )
    odometry_turn_noise: float = setting(
        0.03,
        "Standard deviation of odometry's yaw error after one radian or one metre.",
        unit="rad",
        limits=(0.001, 1),
        live=True,
    )
    speed: float = setting(
        0.8,
        "Typical speed, for the random walk that stands in when nothing measures motion.",
        unit="m/s",
        limits=(0.01, 10),
        live=True,
    )
    tag_x: float = setting(0.0, "The tag's place ahead of the base.", unit="m", limits=(-10, 10))
    tag_y: float = setting(0.0, "The tag's place left of the base.", unit="m", limits=(-10, 10))
    tag_height: float = setting(1.2, "The tag's height above the floor.", unit="m", limits=(0, 20))

    min_particles: int = setting(
        2000,
        "Fewest particles; tripled on wheels with a coarse sensor.",
        limits=(50, 1_000_000),
        live=True,
    )
    max_particles: int = setting(20_000, "Most particles.", limits=(50, 1_000_000), live=True)

    bayes_update: str = setting(
        "parallel",
        "Whether the Bayes filter takes a scan at once, or strongest first until it is confident.",
        choices=("parallel", "serial"),
    )
    bayes_confidence: float = setting(
        0.95, "Probability of one cell at which a serial update stops.", limits=(0.5, 1)
    )

    def __post_init__(self) -> None:
        check_all(self)
        if self.min_particles > self.max_particles:
            raise IpsError(
                f"min_particles ({self.min_particles}) exceeds max_particles ({self.max_particles})"
            )
        for source in sorted(self.source_set - {*SOURCES, "none"}):
            raise IpsError(unknown("source", source, (*SOURCES, "none")))

    @property
    def source_set(self) -> frozenset[str]:
        return frozenset(name.strip().lower() for name in self.sources.split(","))
