"""The magnetic field's horizontal and vertical parts, against the survey's map of them.

    log likelihood = (distance since the last / length) · Σ log t₄((part − mean(p)) / σ(p)) / σ(p)

See Haverinen and Kemppainen, "Global indoor self-localization based on the ambient magnetic
field", 2009.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ips_fusion.arrays import Floats
from ips_fusion.dead_reckoning.vectors import cross, dot
from ips_fusion.measurements import MagneticField
from ips_fusion.models.measurement.protocol import Context, MeasurementModel, Sensor
from ips_fusion.models.state import States
from ips_fusion.site.magnetic_map import MagneticMap


@dataclass(frozen=True)
class Parameters:
    length: float = 20.0  # m of travel for one independent reading; fitted on the mall's surveys


PARAMETERS = Parameters()


@dataclass(frozen=True)
class MagneticModel(MeasurementModel):
    locates = False

    t: float
    map: MagneticMap
    parts: tuple[float, float]
    weight: float

    def log_likelihood(self, states: States) -> Floats:
        return self.weight * self.map.log_likelihood(states.x, states.y, self.parts)


class MagneticSensor(Sensor):
    source = "magnetic"  # the compass uses the field whatever the sources are
    _used_at = math.inf  # m along the path

    def models(self, readings: Sequence[MagneticField], tag: Context) -> list[MeasurementModel]:
        travelled, self._used_at = tag.distance - self._used_at, tag.distance
        if not (self.floor.magnetic and tag.up and tag.measured and travelled > 0):
            return []
        field = readings[-1].field
        parts = math.hypot(*cross(field, tag.up)), dot(field, tag.up)
        weight = min(travelled / PARAMETERS.length, 1.0)
        return [MagneticModel(tag.t, self.floor.magnetic, parts, weight)]
