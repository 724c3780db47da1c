"""The unscented Kalman filter: sigma points pass through the motion and measurement models."""

from ips_fusion.filters.kalman.gaussian import unscented_predict, unscented_update
from ips_fusion.filters.kalman.linear import KalmanFilter
from ips_fusion.models.measurement.protocol import MeasurementModel
from ips_fusion.models.motion.protocol import MotionModel
from ips_fusion.models.state import POSITION


class UnscentedFilter(KalmanFilter):
    def predict(self, motion: MotionModel) -> None:
        if motion.linear:  # sigma points would give the same, more slowly
            super().predict(motion)
            return
        state = self._state
        self._advance(unscented_predict(state, motion.propagate, motion.noise(state.mean)))

    def _correct(self, model: MeasurementModel) -> None:
        form = model.gaussian(self._state.mean[POSITION])
        if not form:
            super()._correct(model)
            return
        self._state = unscented_update(
            self._state,
            lambda rows: form.expected(rows[:, POSITION]),
            form.measured,
            form.variances,
        )
