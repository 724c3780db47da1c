"""Turn a filter's beliefs about the tag into estimates of the base."""

import cmath
from dataclasses import dataclass

from ips_fusion.angles import UNIFORM_VARIANCE, wrap
from ips_fusion.estimates import Estimate, Pose, Start, State
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.state import Belief
from ips_fusion.radio.geometry import Ambiguity
from ips_fusion.settings import Settings
from ips_fusion.site.cell_locator import CellLocator

YAW_SIGMA = 0.02  # rad, of how the sensor is mounted
COURSE_KNOWN = 1.0  # rad² below which the direction of travel is worth reporting


@dataclass(frozen=True, slots=True)
class Snapshot:
    """What an estimate holds besides the filter's belief."""

    t: float
    odom: Pose
    frame_yaw: float | None  # in the motion frame, while a sensor measures it
    remembered_yaw: tuple[float, float]  # from a start or a fix, with its variance by now
    covariance: tuple[float, float, float]  # xx, xy and yy that the filter does not know of
    yaw_doubt: float  # and likewise the yaw's variance
    baseline_doubt: float  # of the yaw too, while the way that it was found from is short
    ahead: complex  # of the filter's state, in the motion frame, by steps that it has not had yet
    state: State = "searching"
    ambiguity: Ambiguity | None = None  # while nothing but signal strength places the tag


def yaw_of(belief: Belief, snapshot: Snapshot) -> tuple[float, float]:
    """The way that the base faces, and its variance. Without a sensor, it faces where it goes."""
    yaw, variance = snapshot.remembered_yaw
    if snapshot.frame_yaw is not None:
        yaw, variance = snapshot.frame_yaw + belief.offset, belief.offset_variance
    elif belief.course_variance < min(variance, COURSE_KNOWN):
        yaw, variance = cmath.phase(belief.velocity), belief.course_variance
    variance += snapshot.yaw_doubt + snapshot.baseline_doubt
    return wrap(yaw), min(variance + YAW_SIGMA**2, UNIFORM_VARIANCE)


class EstimateBuilder:
    """Must be given snapshots in time order, since cell and yaw depend on the last ones."""

    def __init__(self, floor: FloorModel, settings: Settings, start: Start | None) -> None:
        self._floor, self._arm = floor, complex(settings.tag_x, settings.tag_y)
        self._cells = CellLocator(floor.cells) if floor.cells else None
        self._yaw = start.yaw if start and start.yaw is not None else 0.0

    def estimate(self, snapshot: Snapshot, belief: Belief) -> Estimate:
        yaw, yaw_variance = yaw_of(belief, snapshot)
        if yaw_variance < UNIFORM_VARIANCE:
            self._yaw = yaw
        place = belief.place - self._arm * cmath.rect(1, self._yaw)
        if snapshot.frame_yaw is not None:
            place += snapshot.ahead * belief.mean_turn
        x, y, t = place.real, place.imag, snapshot.t
        cell = belief.cell or (self._cells.locate(t, x, y) if self._cells else "")
        xx, xy, yy = self._covariance(snapshot, belief, yaw_variance)
        rest = self._floor.name, cell, snapshot.state, snapshot.odom
        return Estimate(t, x, y, self._yaw, xx, xy, yy, yaw_variance, *rest)

    def _covariance(
        self, snapshot: Snapshot, belief: Belief, yaw_variance: float
    ) -> tuple[float, float, float]:
        (xx, xy, yy), swing = snapshot.covariance, abs(self._arm) ** 2 * min(yaw_variance, 1)
        xx, xy, yy = xx + belief.cov_xx + swing, xy + belief.cov_xy, yy + belief.cov_yy + swing
        if snapshot.ambiguity and not belief.cell:
            mirror = snapshot.ambiguity.covariance(belief.x, belief.y)
            (more_xx, more_xy), (_, more_yy) = mirror.tolist()
            return xx + more_xx, xy + more_xy, yy + more_yy
        return xx, xy, yy
