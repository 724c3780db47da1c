"""How much a scan weighs."""

from collections import Counter
from dataclasses import replace

from ips_fusion import Rssi, Settings
from ips_fusion.models.floor import FloorModel
from ips_fusion.models.measurement.protocol import Context
from ips_fusion.models.measurement.rssi import RssiSensor
from ips_fusion.models.state import Belief
from support.trials import FLOOR


def weight(spread, facing):
    floor = FloorModel(FLOOR, Settings())
    floor.radio.noise["ble"] = replace(floor.radio.noise["ble"], tempering=0.25)
    tag = Context(0.0, Belief(10, 6, spread**2, 0, spread**2), facing=facing)
    sensor = RssiSensor(floor, Settings(), Counter())
    (model,) = sensor.models([Rssi(0.0, FLOOR.beacons[0].id, -70)], tag)
    return model.scan.weights.sum()


def test_a_walker_s_readings_weigh_less_as_the_belief_narrows_but_a_robot_s_do_not():
    assert weight(0.2, facing=1 + 0j) < weight(5.0, facing=1 + 0j) / 2
    assert weight(0.2, facing=0j) == weight(5.0, facing=0j)
