"""Turn a filter's beliefs about the tag into estimates of the base, with an honest covariance."""

import cmath
from dataclasses import dataclass

from ips_fusion.angles import UNIFORM_VARIANCE, wrap
from ips_fusion.estimates import Estimate, Pose, Start, State
from ips_fusion.filters.protocol import Belief
from ips_fusion.models.floor import FloorModel
from ips_fusion.settings import Settings
from ips_fusion.site.cell_locator import CellLocator

# Errors that no filter models. The figures make the ellipse hold on held-out survey walks.
MODEL_SIGMA = 0.25  # m, of the plan, the survey's marks, and where the body is
INFLATION = 1.4  # since errors last longer than the filters assume
UNSURVEYED_INFLATION = 2.0  # for plain path loss, with no motion sensor to check it
SMOOTHED_INFLATION = 1.6  # on top: hindsight removes noise, but not those errors
RADIO_BIAS = 0.5  # share of the survey's radio-only error that stays, if radio found the tag
YAW_SIGMA = 0.02  # rad
COURSE_KNOWN = 1.0  # rad² below which the direction of travel is worth reporting


@dataclass(frozen=True, slots=True)
class Moment:
    """What an estimate holds besides the filter's belief."""

    t: float
    odom: Pose
    state: State
    anchored: bool  # whether the belief descends from a start or a fix, and not from a search
    unconfirmed: float  # m that may have been walked, in steps that the filter has not had yet
    overdue: complex = 0j  # in hindsight, how far such steps had taken the tag, in the motion frame


class EstimateBuilder:
    """Must be given moments in time order, since cell and yaw depend on the last ones."""

    def __init__(
        self, floor: FloorModel, settings: Settings, start: Start | None, smooth: bool
    ) -> None:
        self._inflation = SMOOTHED_INFLATION if smooth else 1.0
        self._floor, self._arm = floor, complex(settings.tag_x, settings.tag_y)
        self._cells = CellLocator(floor.cells) if floor.cells else None
        self._yaw = start.yaw if start and start.yaw is not None else 0.0

    def estimate(self, moment: Moment, belief: Belief) -> Estimate:
        place = complex(belief.x, belief.y)
        if not belief.coasting:
            place += moment.overdue * cmath.rect(1, belief.heading)
            if belief.heading_variance < UNIFORM_VARIANCE:
                self._yaw = wrap(moment.odom.yaw + belief.heading)
        elif belief.heading_variance < COURSE_KNOWN:
            self._yaw = belief.heading
        yaw_variance = min(belief.heading_variance + YAW_SIGMA**2, UNIFORM_VARIANCE)
        place -= self._arm * cmath.rect(1, self._yaw)
        x, y = place.real, place.imag
        cell = belief.cell or (self._cells.locate(moment.t, x, y) if self._cells else "")
        covariance = self._covariance(moment, belief, yaw_variance)
        names = self._floor.name, cell
        return Estimate(
            moment.t, x, y, self._yaw, *covariance, yaw_variance, *names, moment.state, moment.odom
        )

    def _covariance(
        self, moment: Moment, belief: Belief, yaw_variance: float
    ) -> tuple[float, float, float]:
        floor = self._floor
        extra = (
            MODEL_SIGMA**2 + moment.unconfirmed**2 / 4 + abs(self._arm) ** 2 * min(yaw_variance, 1)
        )
        if not (moment.anchored or belief.coasting):
            extra += (RADIO_BIAS * floor.radio.error) ** 2
        factor = UNSURVEYED_INFLATION if belief.coasting and not floor.radio.surveyed else INFLATION
        factor *= self._inflation
        xx, xy, yy = (
            factor * belief.cov_xx + extra,
            factor * belief.cov_xy,
            factor * belief.cov_yy + extra,
        )
        if floor.ambiguity and belief.coasting and not belief.cell:
            (more_xx, more_xy), (_, more_yy) = floor.ambiguity.covariance(
                belief.x, belief.y
            ).tolist()
            return xx + more_xx, xy + more_xy, yy + more_yy
        return xx, xy, yy
