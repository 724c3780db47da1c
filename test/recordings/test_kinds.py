import math
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import pytest

from ips_fusion import Fix, Imu, IpsError, Measurement, Range, Rssi, open_recording
from ips_fusion.measurements import KINDS, Kind, Mark, declare, fault_in, source_of
from ips_fusion.measurements.ros_fields import seconds
from ips_fusion.recordings.formats import write_recording
from support.bags import MAKER


@pytest.fixture
def barometer():
    @declare(
        Kind(
            meaning="Air pressure.",
            sources=("pressure",),
            file="pressure.csv",
            columns="pascals variance",
            topic="pressure",
            message_type="sensor_msgs/msg/FluidPressure",
        )
    )
    @dataclass(frozen=True, slots=True)
    class Pressure(Measurement):
        pascals: float
        variance: float = 0.0

        def fault(self):
            return None if self.pascals > 0 else "pressure out of range"

        @classmethod
        def from_message(cls, message):
            return [cls(seconds(message.header.stamp), message.fluid_pressure, message.variance)]

        @staticmethod
        def to_message(batch, make):
            (each,) = batch
            header = make.header(each.t)
            return {"header": header, "fluid_pressure": each.pascals, "variance": each.variance}

    yield Pressure
    del KINDS["pressure"]


@pytest.mark.parametrize("name", ["csv", "a.bag", "a.mcap"])
def test_one_declaration_takes_a_new_kind_through_files_and_checks(tmp_path, barometer, name):
    written = [Rssi(1.0, "a", -60.0), barometer(1.0, 101325.0, 4.0), barometer(2.0, -1.0)]
    write_recording(tmp_path / name, written)
    recording = open_recording(tmp_path / name)
    read = list(recording.measurements())
    assert read == written
    assert [fault_in(each) for each in read] == [None, None, "pressure out of range"]
    assert list(recording.measurements_for(["pressure"])) == written[1:]


@pytest.mark.parametrize("name", ["csv", "a.bag"])
def test_ranges_and_fixes_are_stored_whole(tmp_path, name):
    written = [
        Fix(1.0, 1.0, 2.0),
        Range(1.0, "u1", 2.95522),
        Range(1.0, "u2", 0.0, 0.05),
        Fix(2.0, 1.0, 2.0, 0.02, "=floor: 2", 0.0, 0.01),
    ]
    write_recording(tmp_path / name, written, [Mark(1.0, 3.0, 4.0)])
    recording = open_recording(tmp_path / name)
    assert list(recording.measurements()) == written
    assert recording.truth() == [Mark(1.0, 3.0, 4.0)]
    assert [source_of(each) for each in written] == ["fixes", "ranges", "ranges", "fixes"]


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.csv", "time,anchor,Range (mm)\n1,U1,2500", [Range(1, "u1", 2.5)]),
        ("a.csv", "t,beacon,rssi,distance\n1,a,-60,2", [Rssi(1, "a", -60)]),
        ("uwb.csv", "t,beacon,rssi,distance\n1,a,-60,2", [Range(1, "a", 2), Rssi(1, "a", -60)]),
        ("dock_fixes.csv", "t,x,y,yaw,floor\n1,2,3,,F2", [Fix(1, 2, 3, floor="F2")]),
        ("fixed_route.csv", "t,x,y\n1,2,3", []),
    ],
)
def test_the_columns_and_the_name_say_what_a_file_holds(tmp_path, name, text, expected):
    (tmp_path / name).write_text(text + "\n")
    recording = open_recording(tmp_path / name)
    assert list(recording.measurements()) == expected
    assert bool(recording.truth()) == (not expected)


def test_odometry_without_a_yaw_is_refused(tmp_path):
    (tmp_path / "odom.csv").write_text("t,x,y\n1,2,3\n")
    with pytest.raises(IpsError, match="lacks yaw"):
        open_recording(tmp_path / "odom.csv")


@pytest.mark.parametrize(
    ("measurement", "faulty"),
    [
        (Range(1, "a", 0.0), False),
        (Range(1, "a", -0.01), True),
        (Range(1, "a", math.nan), True),
        (Range(1, "a", 1.0, math.nan), True),
        (Fix(1, 0, 0, yaw=math.inf), True),
        (Fix(1, 0, 0, -1.0), True),
        (Imu(1, (0, 0, 9.8), orientation=(0, 0, 0, 0)), False),
        (Imu(1, (0, 0, 9.8), orientation=(math.nan, 0, 0, 1)), False),
        (Imu(1, (0, 0, 9.8), orientation=(0, 0, 0, 3)), True),
    ],
)
def test_checks(measurement, faulty):
    assert bool(fault_in(measurement)) == faulty


@pytest.mark.parametrize(
    ("yaw", "entries", "expected"),
    [
        (0.0, {}, Fix(1, 2, 3)),
        (0.0, {0: 0.01, 7: 0.04, 35: 1e6}, Fix(1, 2, 3, 0.2)),
        (0.0, {0: 0.05, 1: 0.04, 7: 0.05, 35: 0.01}, Fix(1, 2, 3, 0.3, None, 0.0, 0.1)),
        (0.0, {0: -1, 7: 0.04, 35: -1}, Fix(1, 2, 3, -1.0)),
        (math.pi, {}, Fix(1, 2, 3, yaw=math.pi)),
    ],
)
def test_a_fix_is_as_wide_as_its_ellipse_and_has_a_yaw_only_if_one_was_set(yaw, entries, expected):
    message = MAKER.scan([Fix(1, 0, 0)])
    message.pose = MAKER.planar_pose(2, 3, yaw, entries)
    assert Fix.from_message(message) == [expected]


def test_measurements_need_no_numpy():
    script = "import sys, ips_fusion.measurements; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("t,x,y\n1,2,3", [Fix(1, 2, 3)]),
        ("t,x,y,sigma,yaw,floor\n1,2,3,0.1,0.5,F2", [Fix(1, 2, 3, 0.1, "F2", 0.5)]),
        ("t,beacon,rssi,x,y\n1,a,-60,2,3", []),
        ("t,x,y,yaw,cov_xx\n1,2,3,0,1", []),
    ],
)
def test_a_file_asked_for_fixes_gives_them_whatever_its_name(tmp_path, text, expected):
    (tmp_path / "camera.csv").write_text(text + "\n")
    assert open_recording(tmp_path / "camera.csv").fixes() == expected


def test_the_first_bag_with_ranges_and_fixes_still_opens():
    """Two simulated seconds of a robot with odometry on /tf. Never make this file again."""
    recording = open_recording(Path(__file__).parents[1] / "fixtures" / "drive.mcap")
    counts = Counter(type(each).__name__ for each in recording.measurements())
    assert counts == {"Odometry": 41, "Range": 66, "Fix": 2}
    assert recording.fixes()[1] == Fix(
        1001.0, 0.52, 10.28, 0.05, "ground", pytest.approx(-0.79), 0.02
    )
    assert {topic for _, topic, _ in recording.transforms()} == {"/tf", "/tf_static"}
    assert not recording.notes
