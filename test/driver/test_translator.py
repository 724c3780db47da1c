import math

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from ips_driver.health import MOST_BEACONS
from ips_driver.translator import Translator
from ips_driver.units import SAMPLE_UNITS
from ips_msgs.msg import BoardAdvert, BoardAdverts, BoardHeader, BoardImu, BoardInfo, BoardStatus

LEVEL = [0, 0, 0, 2511, 0, 0, 0, 0, 0, 0, 16384]
OK, WARN, ERROR = DiagnosticStatus.OK, DiagnosticStatus.WARN, DiagnosticStatus.ERROR


def header(sequence, boot=1):
    return BoardHeader(time_us=sequence * 50_000, boot=boot, sequence=sequence % 2**16)


def send(translator, sequence, boot=1, late=0.0, samples=LEVEL, **fields):
    batch = BoardImu(header=header(sequence, boot), samples=samples, **fields)
    return translator.imu(batch, 100 + sequence * 0.05 + late)


def hear(translator, sequence, *adverts):
    return translator.adverts(
        BoardAdverts(header=header(sequence), adverts=adverts), 100 + sequence * 0.05
    )


ANGLES = st.tuples(*[st.floats(-math.pi, math.pi)] * 3)


@given(mounting=ANGLES, attitude=ANGLES)
def test_any_mounting_gives_the_tags_own_motion(mounting, attitude):
    mount, tag = Rotation.from_euler("xyz", mounting), Rotation.from_euler("xyz", attitude)
    accel, gyro = (1.0, -2.0, 9.0), (0.3, 0.2, -0.1)
    felt = [0, *mount.inv().apply(accel), *mount.inv().apply(gyro), *(tag * mount).as_quat()]
    counts = np.round(felt / SAMPLE_UNITS).astype(int).tolist()
    (sample,) = send(Translator(mounting), 0, samples=counts).samples
    assert sample.accel == pytest.approx(accel, abs=0.005)
    assert sample.gyro == pytest.approx(gyro, abs=0.003)
    assert (Rotation.from_quat(sample.orientation) * tag.inv()).magnitude() < 0.001


def test_lost_batches_are_counted_across_the_wrap_of_the_sequence():
    translator = Translator()
    for sequence in (65533, 65534, 65537, 65538):
        assert send(translator, sequence).samples
    assert translator.health.counts["lost batches"] == 2


def test_late_and_repeated_batches_are_dropped_and_counted():
    translator = Translator()
    assert [len(send(translator, each).samples) for each in (5, 6, 6, 4, 7)] == [1, 1, 0, 0, 1]
    assert translator.health.counts["dropped: late or repeated batch"] == 2
    assert translator.health.counts["lost batches"] == 0


def test_a_sensor_reset_is_told_once_between_its_samples():
    translator = Translator()
    before, after, later = (send(translator, n, resets=r) for n, r in enumerate((255, 0, 0)))
    assert before.reset_at is None
    assert before.samples[-1].t < after.reset_at < after.samples[0].t
    assert later.reset_at is None


def test_a_reboot_is_a_reset_and_stamps_stay_on_ros_time():
    translator = Translator()
    send(translator, 20)
    rebooted = send(translator, 1, boot=2, late=2.0)
    straggler = send(translator, 21, late=1.1)
    assert rebooted.reset_at == pytest.approx(102.05, abs=0.001)
    assert straggler.samples == []
    assert send(translator, 4, boot=2, late=2.0).samples[0].t == pytest.approx(102.2, abs=0.001)
    assert (translator.health.counts["reboots"], translator.health.counts["lost batches"]) == (1, 2)


def test_a_looping_bag_of_board_topics_plays_again():
    translator = Translator()
    for _ in range(2):
        stamps = [
            sample.t for sequence in range(20) for sample in send(translator, sequence).samples
        ]
        assert stamps == pytest.approx(100 + 0.05 * np.arange(20), abs=0.001)


def test_impossible_values_are_dropped_with_their_reason():
    translator = Translator()
    assert len(send(translator, 0, samples=[0] * 11 + LEVEL).samples) == 1
    assert send(translator, 1, samples=LEVEL[:5]).samples == []
    heard = hear(translator, 2, *(BoardAdvert(rssi=rssi) for rssi in (0, 127, 5, -60)))
    assert [reading.rssi for reading in heard] == [-60]
    values = translator.health.report(100.1).values
    assert values["dropped: impossible orientation"] == values["dropped: malformed batch"] == "1"
    assert values["dropped: impossible RSSI"] == "3"


HEADERS = st.builds(
    BoardHeader,
    time_us=st.integers(0, 2**32 - 1),
    boot=st.integers(0, 2),
    sequence=st.integers(0, 65535),
)
AGES = st.lists(st.integers(-32768, 32767), max_size=5)


@given(st.lists(st.tuples(HEADERS, AGES), max_size=10))
def test_no_batches_put_stamps_out_of_order_or_into_the_future(batches):
    translator, stamps = Translator(), []
    for number, (start, ages) in enumerate(batches):
        batch = BoardImu(header=start, samples=[v for age in ages for v in (age, *LEVEL[1:])])
        samples = translator.imu(batch, 1e4 + number).samples
        assert all(sample.t < 1e4 + number + 0.01 for sample in samples)
        stamps += [sample.t for sample in samples]
    assert np.all(np.diff(stamps) > 0)


def test_strangers_with_rotating_addresses_take_bounded_memory():
    translator = Translator()
    ours = BoardAdvert(address=[1] * 6, rssi=-60, data=[3, 3, 1, 0x17])
    for sequence in range(500):
        stranger = BoardAdvert(address=list(sequence.to_bytes(6, "big")), rssi=-80)
        hear(translator, sequence, stranger, *([ours] if sequence % 20 == 0 else []))
    values = translator.health.report(125.0).values
    assert sum(key.startswith("last heard") for key in values) == MOST_BEACONS
    assert values["last heard 01:01:01:01:01:01 0x1701"] == "1.0 s ago"


@pytest.mark.parametrize(
    ("fields", "level", "message"),
    [
        ({"restart_reason": BoardInfo.RESTART_POWER}, OK, "receiving"),
        ({"restart_reason": 200}, OK, "receiving"),
        ({"restart_reason": BoardInfo.RESTART_BROWNOUT}, WARN, "restarted by a brownout"),
        ({"restart_reason": BoardInfo.RESTART_BROWNOUT, "uptime": 600}, OK, "receiving"),
        ({"battery": 6.5, "battery_low": True}, WARN, "battery low: 6.50 V"),
    ],
)
def test_a_recent_fault_or_a_low_battery_is_a_warning_until_a_reboot(fields, level, message):
    translator = Translator()
    translator.info(BoardInfo(header=header(0), **fields), 100.0)
    verdict = translator.health.report(100.0)
    assert (verdict.level, verdict.message.partition(";")[0]) == (level, message)
    send(translator, 1, boot=2)
    assert translator.health.report(100.1).level == OK


def test_diagnostics_follow_the_boards_health():
    translator = Translator()

    def verdict(sequences, north=False, **status):
        for sequence in sequences:
            send(translator, sequence, north_referenced=north)
        now = 100 + sequences.stop * 0.05
        start = header(sequences.stop)
        start.sequence = sequences.stop // 20
        translator.status(BoardStatus(header=start, **status), now)
        return translator.health.report(now)

    assert translator.health.report(100.0)[0] == ERROR
    healthy = verdict(range(20), sensor_alive=True, calibration=3)
    assert (healthy.level, healthy.values["calibration"]) == (OK, "high")
    assert healthy.values["samples a second"] == "20.0"
    assert verdict(range(30, 40), sensor_alive=True)[:2] == (WARN, "the link lost 10 batch(es)")
    assert "compass" in verdict(range(40, 60), north=True, sensor_alive=True).message
    assert "IMU silent" in verdict(range(60, 80)).message
    assert translator.health.report(110.0)[:2] == (ERROR, "board silent for 6 s; run `ips doctor`")
