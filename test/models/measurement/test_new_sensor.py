"""Add a sensor as docs/architecture.md says: a declaration, a model, and a line in the registry."""

import math
from dataclasses import dataclass

import numpy as np
import pytest

from ips_fusion import Measurement, open_recording
from ips_fusion.measurements import KINDS, Kind, declare
from ips_fusion.models.measurement.protocol import MeasurementModel, Sensor
from ips_fusion.models.measurement.registry import SENSORS
from support.trials import FLOOR, follow

CAMERAS = {"west": (0.0, 0.0), "east": (20.0, 0.0), "north": (10.0, 12.0)}


@dataclass(frozen=True, slots=True)
class Bearing(Measurement):
    camera: str
    angle: float


@dataclass(frozen=True)
class BearingModel(MeasurementModel):
    t: float
    readings: list[Bearing]

    def log_likelihood(self, states):
        fit = 0
        for each in self.readings:
            x, y = CAMERAS[each.camera]
            fit += np.cos(np.arctan2(states.y - y, states.x - x) - each.angle) / 0.05**2
        return fit


class BearingSensor(Sensor):
    def models(self, readings, tag):
        return [BearingModel(tag.t, readings)]


@pytest.fixture
def bearings(monkeypatch):
    kind = Kind(
        meaning="Bearings of the tag from cameras.",
        file="bearings.csv",
        columns="camera angle",
        topic="bearings",
        message_type="geometry_msgs/msg/PointStamped",
    )
    declare(kind)(Bearing)
    monkeypatch.setitem(SENSORS, Bearing, BearingSensor)
    yield
    del KINDS["bearings"]


@pytest.mark.parametrize("name", ["pf", "kf", "ukf", "bayes", "trilateration"])
def test_a_toy_sensor_goes_from_a_file_through_every_filter(bearings, tmp_path, name):
    rows = [
        f"{tick / 5},{camera},{math.atan2(9 - y, 15 - x)}"
        for tick in range(20)
        for camera, (x, y) in CAMERAS.items()
    ]
    (tmp_path / "bearings.csv").write_text("\n".join(["t,camera,angle", *rows]))
    last = follow(open_recording(tmp_path / "bearings.csv").measurements(), FLOOR, filter=name)[-1]
    assert math.dist((last.x, last.y), (15, 9)) < 0.4
    assert last.state == "tracking"
