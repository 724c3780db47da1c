import math
import random
import tracemalloc
from datetime import datetime, timedelta, timezone

import pytest

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.measurements import Mark, Odometry, Rssi
from ips_fusion.recordings import ordering
from ips_fusion.recordings.formats import open_recording

UNIX = 1_700_000_000


@pytest.fixture
def folder(tmp_path):
    def save(**files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return open_recording(tmp_path if len(files) > 1 else tmp_path / f"{name}.csv")

    return save


def rows(header, pattern, stamps):
    return "\n".join([header, *(pattern.format(t) for t in stamps)])


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: round(t * 1e3),
        lambda t: round(t * 1e3) * 10**6,
        lambda t: datetime.fromtimestamp(t, timezone(timedelta(hours=-5.5))).isoformat(),
        lambda t: datetime.fromtimestamp(t, timezone.utc).strftime("%Y-%m-%d %H:%M:%S.%f"),
    ],
    ids=["milliseconds", "nanoseconds", "ISO", "no zone"],
)
def test_unix_time_in_any_spelling_gives_seconds(folder, spell):
    stamps = [UNIX + i / 4 for i in range(12)]
    recording = folder(walk=rows("Timestamp,MAC,RSSI", "{},a,-50", map(spell, stamps)))
    assert [each.t for each in recording.measurements()] == stamps


def test_the_imus_rate_shows_that_a_folder_counts_milliseconds(folder):
    recording = folder(
        imu=rows("t,ax,ay,az", "{},0,0,9.8", range(0, 400, 20)), truth="t,x,y\n250,1,2"
    )
    assert list(recording.measurements())[-1].t == 0.38
    assert recording.truth() == [Mark(0.25, 1, 2)]


def test_slow_odometry_is_not_mistaken_for_milliseconds(folder):
    recording = folder(odom=rows("t,x,y,yaw", "{},0,0,0", range(0, 40, 2)))
    assert list(recording.measurements())[-1] == Odometry(38, 0, 0, 0)
    assert recording.truth() == []


def test_a_radio_file_gives_one_mark_for_each_time_and_place(folder):
    recording = folder(survey="t,beacon,rssi,x,y\n2,a,-50,3,4\n1,a,-51,1,2\n1,b,-52,1,2\n3,a,-5,,")
    assert recording.truth() == [Mark(1, 1, 2), Mark(2, 3, 4)]
    assert [each.dbm for each in recording.measurements()] == [-51, -52, -50, -5]


def test_a_room_only_survey_has_cells_and_no_positions(folder):
    recording = folder(rooms="t,bssid,rssi,room,source\n1,AABBCC001122,-50,Hall,WiFi")
    assert recording.truth() == [Mark(1, cell="Hall")]
    assert list(recording.measurements()) == [Rssi(1, "aa:bb:cc:00:11:22", -50, "wifi")]


def test_a_lone_file_of_positions_is_truth_and_never_a_measurement(folder):
    recording = folder(waypoints="t,x,y\n1,2,3")
    assert (list(recording.measurements()), recording.truth()) == ([], [Mark(1, 2, 3)])


@pytest.mark.parametrize(
    ("columns", "values", "north"),
    [("", "", False), (",mx,my,mz", ",1,2,3", True), (",north_referenced", ",true", True)],
)
def test_a_quaternion_points_north_only_when_the_file_shows_it(folder, columns, values, north):
    recording = folder(imu=f"t,ax,ay,az,qw,qx,qy,qz{columns}\n0,0,0,9.8,1,0,0,0{values}")
    imu = list(recording.measurements())[-1]
    assert (imu.orientation, imu.north_referenced) == ((0, 0, 0, 1), north)


def test_bad_numbers_pass_on_and_unreadable_rows_are_counted(folder, caplog):
    recording = folder(walk="t,beacon,rssi\n1,a,127\n,a,-50\n2,a,nan\n3,a,-50\n4,a")
    first, second, third = (each.dbm for each in recording.measurements())
    assert (first, math.isnan(second), third) == (127, True, -50)
    assert recording.notes == {"unreadable row in walk.csv": 2}
    assert "line 3: t is empty" in caplog.text


@pytest.mark.parametrize(
    ("source", "count", "doubted"), [("ble", 3, True), ("wifi", 3, False), ("wifi", 1, True)]
)
def test_whole_seconds_are_usual_for_wifi_scans_alone(folder, caplog, source, count, doubted):
    scan = "\n".join(f"{{0}},ap{n},-50,{source}" for n in range(count))
    recording = folder(a=rows("t,beacon,rssi,source", scan, range(0, 40, 2)))
    assert {each.t for each in recording.measurements()} == set(range(0, 40, 2))
    assert ("give its unit" in caplog.text) == doubted


def test_wifi_scans_too_far_apart_for_seconds_are_refused(folder):
    with pytest.raises(IpsError, match="give its unit"):
        list(folder(wifi=rows("t,bssid,rssi", "{},a,-50", range(0, 40000, 2000))).measurements())


def test_tracks_and_lists_beside_a_recording_are_left_out(folder):
    recording = folder(
        rssi="t,beacon,rssi\n1,a,-50", beacons="beacon,x,y\na,1,2", out="t,x,y,cov_xx\n1,2,3,4"
    )
    assert (len(list(recording.measurements())), recording.truth()) == (1, [])


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"a": "t,beacon,rssi\n01/02/2024 10:00,a,-50"}, "line 2: t is '01/02/2024"),
        ({"a": rows("t,beacon,rssi", "{},a,-50", range(0, 900, 100))}, "give its unit"),
        ({"a": "t,beacon,rssi\n1.7E+12,a,-50\n1.7E+12,b,-50"}, "spreadsheet rounded t"),
        ({"a": "t,beacon,rssi\n"}, "no rows"),
        ({"a": "t,ax,ay,az,gx,gy\n0,0,0,0,0,0"}, "lacks gz"),
        ({"a": "t,x,y,yaw\n0,0,0,0", "b": "t,beacon,rssi\n0,a,-50"}, "odom.csv or truth.csv"),
        ({"imu": "t,ax,ay\n0,0,0", "b": "t,beacon,rssi\n0,a,-50"}, "lacks az"),
    ],
)
def test_a_plainly_wrong_or_ambiguous_recording_is_refused(folder, files, cause):
    with pytest.raises(IpsError, match=cause):
        list(folder(**files).measurements())


def test_a_shuffled_file_comes_out_in_order_in_bounded_memory(folder, monkeypatch):
    monkeypatch.setattr(ordering, "_RUN", 500)
    monkeypatch.setattr(ordering, "_BATCH", 5)
    peaks = []
    for count in (1000, 10_000):
        stamps = random.Random(0).sample(range(count), count)
        recording = folder(walk=rows("t_ms,beacon,rssi", "{},a,-50", stamps))
        tracemalloc.start()
        in_place = sum(each.t == i / 1000 for i, each in enumerate(recording.measurements()))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert in_place == count
    assert peaks[1] < 1.5 * peaks[0]


def test_a_flood_of_measurements_is_refused():
    flood = [(0.0, ordering.rank(Rssi), "a", -50.0)] * (limits.MEASUREMENT_RATE + 1)
    with pytest.raises(IpsError, match="measurements in a second is over the limit"):
        list(ordering.sort_records(flood, "flood"))


def test_the_truth_of_a_sensors_trial_is_not_that_sensor(folder):
    assert folder(compass_truth="t,x,y,z\n1,2,3,1").truth() == [Mark(1, 2, 3, 1)]


def test_a_row_number_does_not_make_odometry_the_truth(folder):
    recording = folder(odom="id,t,x,y,yaw\n7,1,2,3,0")
    assert (list(recording.measurements()), recording.truth()) == ([Odometry(1, 2, 3, 0)], [])


@pytest.mark.parametrize("name", ["gt", "mocap", "ground_truth_odom"])
def test_a_file_that_is_named_as_truth_is_no_sensor(folder, caplog, name):
    recording = folder(rssi="t,beacon,rssi\n1,a,-50", **{name: "t,x,y,yaw\n1,2,3,0"})
    assert list(recording.measurements()) == [Rssi(1, "a", -50)]
    assert recording.truth() == [Mark(1, 2, 3)]
    assert ("taken for the truth" in caplog.text) == ("odom" in name)
