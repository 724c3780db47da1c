import math
import shutil

import numpy as np
import pytest

from ips_fusion.errors import IpsError
from ips_fusion.measurements import Imu, MagneticField, Mark, Odometry, Rssi
from ips_fusion.recordings.formats import open_recording
from support.workbooks import save_workbook

UNIX = 1_700_000_000
TIMES = [n / 50 for n in range(100)]


def linear(t):
    return 0.5 * math.sin(7 * t), 0.1, 2 * math.sin(12 * t)


def gravity(t):
    return 0.0, 0.0, 9.8


def total(t):
    return tuple(np.add(linear(t), gravity(t)).tolist())


def rate(t):
    return 0.0, 0.0, 0.5 + t


def attitude(t, sense=1):
    half = sense * (0.5 * t + t * t / 2) / 2
    return 0.0, 0.0, math.sin(half), math.cos(half)


def phyphox(label, unit, values, delay=0.0):
    header = ["Time (s)", *(f"{label} {axis} ({unit})".strip() for axis in "xyz"), "Absolute"]
    return [header, *([t + delay, *values(t + delay), 1] for t in TIMES)]


def logger(values, axes="x y z", factor=1, delay=0.0):
    stamped = [t + delay for t in TIMES]
    rows = (
        [UNIX * 10**9 + round(t * 1e9), t, *np.multiply(values(t), factor)[::-1]] for t in stamped
    )
    return [["time", "seconds_elapsed", *axes.split()[::-1]], *rows]


def save(folder, tables):
    for name, rows in tables.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder


EXPORTS = {
    "phyphox": {
        "Accelerometer.csv": phyphox("Acceleration", "m/s^2", total),
        "Linear Acceleration.csv": phyphox("Linear Acceleration", "m/s^2", linear),
        "Gyroscope.csv": phyphox("Gyroscope", "rad/s", rate, -0.007),
        "Location.csv": [["Time (s)", "Latitude (°)", "Longitude (°)"], [0, 51, 7]],
        "Orientation.csv": [
            ["Time (s)", *"wxyz", "Yaw (°)", "Pitch (°)", "Roll (°)"],
            *([t, 1, 0, 0, 0, -70, -40, -30] for t in TIMES),
        ],
    },
    "bare axes with units": {
        "a.csv": phyphox("", "g", lambda t: np.divide(total(t), 9.80665)),
        "b.csv": phyphox("", "°/s", lambda t: np.degrees(rate(t)), 0.003),
    },
    "Sensor Logger on Android": {
        "Accelerometer.csv": logger(linear),
        "AccelerometerUncalibrated.csv": logger(total, factor=1.1),
        "TotalAcceleration.csv": logger(total),
        "Gravity.csv": logger(gravity),
        "Gyroscope.csv": logger(rate, delay=0.004),
        "GyroscopeUncalibrated.csv": logger(rate, factor=1.1),
        "Annotation.csv": [],
        "Metadata.csv": [["version", "platform", "standardisation"], [3, "android", "false"]],
    },
    "Sensor Logger on iOS": {
        "Accelerometer.csv": logger(linear, factor=-1),
        "AccelerometerUncalibrated.csv": logger(total, factor=-0.1),
        "Gravity.csv": logger(gravity, factor=-1),
        "Headphone.csv": logger(linear, "accelerationX accelerationY accelerationZ"),
        "Network.csv": [["time", "bssid", "strength"], [UNIX * 10**9, "", ""]],
        "Gyroscope.csv": logger(rate),
        "Metadata.csv": [["version", "platform", "standardisation"], [3, "ios", "false"]],
    },
    "other columns beside the axes": {
        "acc.csv": [["id", "t", "x", "y", "z"], *([n, t, *total(t)] for n, t in enumerate(TIMES))],
        "gyro.csv": [["device", "t", "x", "y", "z"], *(["S9", t, *rate(t)] for t in TIMES)],
    },
    "angles that are no quaternion": {
        "log.csv": [
            ["t", *(a + b for a in "ag" for b in "xyz"), *(f"ORIENTATION {a} (°)" for a in "XYZ")],
            *([t, *total(t), *rate(t), 1, 2, 3] for t in TIMES),
        ]
    },
    "a column names the sensor": {
        "log.csv": [
            ["t", "type", "x", "y", "z"],
            *(
                [t, k, *f(t)]
                for t in TIMES
                for k, f in (("ACC", total), ("GYR", rate), ("LUX", gravity))
            ),
        ]
    },
    "a row for each sensor": {
        "log.csv": [
            ["t", "ax", "ay", "az", "gx", "gy", "gz"],
            *([t, *total(t), "", "", ""] for t in TIMES),
            *([t + 0.005, "", "", "", *rate(t + 0.005)] for t in TIMES),
        ]
    },
}


def assert_whole_imu(recording):
    samples = list(recording.measurements())
    assert [type(each) for each in samples] == [Imu] * len(TIMES)
    np.testing.assert_allclose([each.t % UNIX for each in samples], TIMES, atol=1e-6)
    np.testing.assert_allclose([each.accel for each in samples], list(map(total, TIMES)), atol=1e-9)
    rates = [each.gyro for each in samples[1:-1]]
    np.testing.assert_allclose(rates, list(map(rate, TIMES[1:-1])), atol=1e-5)
    assert recording.truth() == []


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("export", EXPORTS)
def test_sensors_logged_apart_make_whole_samples_and_no_truth(tmp_path, export, zipped):
    path = save(tmp_path / "walk", EXPORTS[export])
    if zipped:
        path = shutil.make_archive(path, "zip", tmp_path, "walk")
    assert_whole_imu(open_recording(path))


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize("export", ["Sensor Logger on iOS", "phyphox"])
def test_an_export_keeps_its_notes_inside_the_folder_of_a_radio_log(tmp_path, export, zipped):
    events = [["event", "experiment time", "system time"], ["START", 0, UNIX]]
    walk = save(tmp_path / "walk", {"ble.csv": [["t", "mac", "rssi"], [UNIX + 9, "a", -60]]})
    phone = save(walk / "phone", {**EXPORTS[export], "meta/time.csv": events})
    if zipped:
        shutil.make_archive(phone, "zip", phone)
        shutil.rmtree(phone)
    *samples, reading = open_recording(walk).measurements()
    assert (len(samples), reading) == (len(TIMES), Rssi(UNIX + 9, "a", -60))
    assert (samples[0].t, *samples[0].accel) == pytest.approx((UNIX, *total(0)), abs=1e-6)


@pytest.mark.parametrize("zipped", [False, True])
def test_a_folder_may_wrap_one_export_but_not_two(tmp_path, zipped):
    def add(name):
        shutil.move(save(tmp_path / name, EXPORTS["phyphox"]), walks)
        if zipped:
            shutil.make_archive(walks / name, "zip", walks / name)
            shutil.rmtree(walks / name)

    (walks := tmp_path / "walks").mkdir()
    add("first")
    assert_whole_imu(open_recording(walks))
    add("second")
    with pytest.raises(IpsError, match="two recordings"):
        open_recording(walks)


def test_another_walk_in_a_folder_below_adds_nothing(tmp_path, caplog):
    radio = [["t", "mac", "rssi"], [UNIX, "a", -60]]
    save(tmp_path, {"ble.csv": radio, "old/ble.csv": radio, "old/acc.csv": logger(total)})
    assert list(open_recording(tmp_path).measurements()) == [Rssi(UNIX, "a", -60)]
    assert "another walk" in caplog.text


@pytest.mark.parametrize(
    ("name", "header", "source"),
    [
        ("WiFi.csv", "time,mac,level", "wifi"),
        ("scan.csv", "time,BSSID,RSSI", "wifi"),
        ("wifi_and_ble.csv", "time,mac,rssi", "ble"),
        ("Bluetooth.csv", "time,id,rssi", "ble"),
    ],
)
def test_a_log_says_by_its_name_or_headings_that_it_is_of_wifi(tmp_path, name, header, source):
    save(tmp_path, {name: [[header], [UNIX, "a", -60]]})
    assert list(open_recording(tmp_path).measurements()) == [Rssi(UNIX, "a", -60, source)]


def test_a_workbook_has_a_sheet_for_each_sensor(tmp_path):
    sheets = {name.removesuffix(".csv"): rows for name, rows in EXPORTS["phyphox"].items()}
    assert_whole_imu(open_recording(save_workbook(tmp_path / "walk.xlsx", **sheets)))


@pytest.mark.parametrize("sense", [1, -1])
def test_an_orientation_is_joined_only_if_it_turns_with_the_gyroscope(tmp_path, caplog, sense):
    turning = logger(lambda t: attitude(t, sense), "qx qy qz qw")
    files = {"acc.csv": logger(total), "gyr.csv": logger(rate), "Orientation.csv": turning}
    last = list(open_recording(save(tmp_path, files)).measurements())[-1]
    assert last.orientation == (attitude(TIMES[-1]) if sense == 1 else None)
    assert ("left out the orientation" in caplog.text) == (sense == -1)


@pytest.mark.parametrize("radio_from", [0, UNIX])
def test_an_export_joins_a_radio_log_on_either_clock(tmp_path, radio_from):
    events = [
        ["event", "experiment time", "system time"],
        ["START", 0, UNIX],
        ["START", 1, UNIX + 9],
    ]
    field = phyphox("Magnetic field", "µT", gravity)
    save(tmp_path / "phone", {"Magnetometer.csv": field, "meta/time.csv": events})
    save(tmp_path / "phone", {"ble.csv": [["t", "mac", "rssi"], [radio_from + 0.5, "a", -60]]})
    found = list(open_recording(tmp_path / "phone").measurements())
    assert found[26] == Rssi(radio_from + 0.5, "a", -60)
    assert found[-1] == MagneticField(radio_from + 1.98 + 8 * bool(radio_from), gravity(0))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"data.csv": logger(total)}, "true position or a sensor's axes"),
        ({"lying.csv": logger(gravity)}, "true position or a sensor's axes"),
        ({"acc_hand_position.csv": logger(total)}, "true position or a sensor's axes"),
        (
            {"ms.csv": [list("txyz"), *([n * 20, *total(t)[::-1]] for n, t in enumerate(TIMES))]},
            "true position or a sensor's axes",
        ),
        ({"acc_gyro.csv": logger(total)}, "ax,ay,az or gx,gy,gz"),
        ({"1/acc.csv": logger(total), "2/acc.csv": logger(total)}, "two recordings"),
    ],
)
def test_what_has_two_meanings_is_refused_with_both(tmp_path, files, cause):
    path = shutil.make_archive(tmp_path / "a", "zip", save(tmp_path / "a", files))
    with pytest.raises(IpsError, match=cause):
        open_recording(path)


def test_other_files_in_a_folder_add_only_what_its_csv_files_lack(tmp_path):
    save(tmp_path / "phone", {"acc.csv": logger(total)})
    walk = save(tmp_path / "walk", {"rssi.csv": [["t", "beacon", "rssi"], [UNIX, "a", -60]]})
    shutil.make_archive(walk / "phone", "zip", tmp_path / "phone")
    (walk / "old.txt").write_text("t,beacon,rssi\n1,b,-50")
    (walk / "notes.txt").write_text("It rained.")
    (walk / "track.tum").write_text(f"{UNIX} 9 9 0 0 0 0 1")
    (walk / "groundtruth.txt").write_text(f"{UNIX} 1 2 3 0 0 0 1")
    recording = open_recording(walk)
    assert len(list(recording.measurements())) == len(TIMES) + 1
    assert recording.truth() == [Mark(UNIX, 1, 2, 3)]


@pytest.mark.parametrize(
    "text",
    [
        "{s}.5 1 2 3 0 0 0.6 0.8",
        "# ground truth\n# timestamp tx ty tz qx qy qz qw\n{s}.5 1 2 3 0 0 0.6 0.8",
        "# timestamp(s) tx ty tz qx qy qz qw Pr11 Pr12 Pr13\n{s}.5 1 2 3 0 0 0.6 0.8 0.1 0 0",
        "# t, x, y, z, qx, qy, qz, qw\n{s}.5\t1\t2\t3\t0\t0\t0.6\t0.8",
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [],"
        " q_RS_z [], b_w_RS_S_x [rad s^-1]\n{s}500000000,1,2,3,0.8,0,0,0.6,0",
        "header.stamp.sec,header.stamp.nanosec,pose.position.x,pose.position.y,pose.position.z,"
        + ",".join(f"pose.orientation.{axis}" for axis in "xyzw")
        + "\n{s},500000000,1,2,3,0,0,0.6,0.8",
    ],
    ids=[
        "TUM",
        "TUM with comments",
        "covariances",
        "a comment in commas",
        "EuRoC",
        "a ROS message",
    ],
)
def test_poses_are_truth_or_odometry_by_their_name(tmp_path, text):
    for name in ("data.txt", "odom.txt"):
        (tmp_path / name).write_text(text.format(s=UNIX))
    truth, wheels = open_recording(tmp_path / "data.txt"), open_recording(tmp_path / "odom.txt")
    assert (truth.truth(), list(truth.measurements())) == ([Mark(UNIX + 0.5, 1, 2, 3)], [])
    yaw = pytest.approx(2 * math.asin(0.6))
    assert (wheels.truth(), list(wheels.measurements())) == ([], [Odometry(UNIX + 0.5, 1, 2, yaw)])
