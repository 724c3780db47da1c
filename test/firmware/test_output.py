"""The firmware's real serialised messages, made at full speed and read by the driver."""

import numpy as np
import pytest
from rclpy.serialization import serialize_message

from ips_driver.translator import Translator
from ips_fusion.dead_reckoning.estimator import MotionEstimator
from ips_fusion.dead_reckoning.moves import Move
from ips_fusion.measurements import Imu, ImuReset, Rssi
from ips_fusion.settings import Settings
from ips_msgs.msg import BoardAdvert, BoardAdverts, BoardImu, BoardInfo
from support.firmware import (
    ENCAPSULATION,
    build_host_tag,
    run_offline,
    through_driver,
    write_script,
)
from support.resting_walk import resting_walk

EDDYSTONE = "00112233445566778899:aabbccddeeff"  # the longest advertisement: 31 bytes


def shaking(seconds):
    chance = np.random.default_rng(0)
    return [
        Imu(t, tuple(chance.normal(0, 5, 3)), tuple(chance.normal(0, 2, 3)), (0.5, -0.5, 0.5, 0.5))
        for t in np.arange(0.3, seconds, 0.008)
    ]


@pytest.fixture(scope="module")
def host_tag(tmp_path_factory):
    return build_host_tag(tmp_path_factory.mktemp("host_tag"))


@pytest.fixture
def send(host_tag, tmp_path):
    def run(measurements, events=(), policy="kAlwaysOn"):
        return run_offline(
            host_tag, write_script(tmp_path / "script", measurements, events), policy
        )

    return run


def test_the_largest_messages_fit_best_effort_micro_ros():
    adverts = BoardAdverts(adverts=[BoardAdvert(data=[0] * 31)] * 10)
    for largest in (adverts, BoardImu(samples=[0] * 220)):
        assert len(serialize_message(largest)) - ENCAPSULATION <= 500


def test_samples_and_readings_come_out_of_the_driver_as_they_went_in(send):
    samples = shaking(5)
    reading = Rssi(2.0, "28:cd:c1:00:00:0a", -71.0, alias=EDDYSTONE)
    received = through_driver(send([*samples, reading]).batches)
    got = [each for each in received if isinstance(each, Imu)]
    assert len(got) >= len(samples) - 7
    for before, after in zip(samples, got, strict=False):
        assert after.t == pytest.approx(before.t, abs=0.002)
        assert after.accel == pytest.approx(before.accel, abs=0.002)
        assert after.gyro == pytest.approx(before.gyro, abs=0.001)
        assert after.orientation == pytest.approx(before.orientation, abs=1e-4)
    (heard,) = (each for each in received if isinstance(each, Rssi))
    assert (heard.transmitter, heard.alias, heard.dbm) == (reading.transmitter, EDDYSTONE, -71)
    assert heard.t == pytest.approx(2.0, abs=0.002)


def test_a_shock_beyond_the_range_saturates(send):
    shock = Imu(0.5, (500.0, -500.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))
    (got,) = through_driver(send([shock], [(1.0, "link_up")]).batches)
    assert got.accel == pytest.approx((128, -128, 0), abs=0.01)


def test_125_samples_and_50_adverts_a_second_fit_115200_baud(send):
    adverts = [Rssi(t, EDDYSTONE, -70.0) for t in np.arange(0.3, 10.3, 0.02)]
    output = send([*shaking(10.3), *adverts])
    assert sum(isinstance(each, Rssi) for each in through_driver(output.batches)) >= 497
    assert output.line_bytes / 10 < 0.6 * 115200 / 10


def test_a_hung_sensor_is_revived_and_fusion_is_told(send):
    received = through_driver(send(shaking(5), [(2.0, "hang")]).batches)
    (reset,) = (each for each in received if isinstance(each, ImuReset))
    assert 2.0 < reset.t < 2.7
    assert received[-1].t > 4.9


def test_what_a_link_loss_costs_shows_in_the_diagnostics(send):
    translator = Translator()
    through_driver(send(shaking(8), [(1.0, "link_down"), (6.0, "link_up")]).batches, translator)
    values = translator.health.report(8.0).values
    batches = int(values["lost batches"]) - 2 * 4  # status and info went on for 4 s too
    lost = 6.25 * batches + int(values["samples dropped on the board"])
    assert lost > 550
    assert lost + int(values["samples"]) == pytest.approx(962, abs=10)


@pytest.mark.parametrize("reason", ["power", "software", "crash", "watchdog", "brownout"])
def test_version_restart_and_battery_reach_the_diagnostics(send, reason):
    code = getattr(BoardInfo, f"RESTART_{reason.upper()}")
    events = [(0.0, f"restarted {code}"), (0.0, "battery 7.4 0")]
    through_driver(send(shaking(3.5), events).batches, translator := Translator())
    values = translator.health.report(3.5).values
    assert (values["firmware"], values["last restart"]) == ("0.2.0", reason)
    assert (values["battery"], values["uptime"]) in {("7.40 V", "2 s"), ("7.40 V", "3 s")}


def test_resting_saves_bytes_and_scanning_and_loses_no_step(send):
    measurements, _ = resting_walk(seed=1, walking=40, rest=10)

    def steps(output):
        estimator = MotionEstimator(Settings())
        inertial = (each for each in through_driver(output.batches) if isinstance(each, Imu))
        return sum(isinstance(move, Move) for move in estimator.feed(inertial))

    awake = send(measurements)
    for policy in ("kBalanced", "kThrifty"):
        saving = send(measurements, policy=policy)
        assert steps(saving) == steps(awake) > 30
        assert saving.line_bytes < 0.9 * awake.line_bytes
        assert saving.scanning_seconds < 0.9 * awake.scanning_seconds
