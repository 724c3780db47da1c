import math

import numpy as np
import pytest

from ips_fusion.errors import IpsError
from ips_fusion.evaluation.errors import evaluate
from ips_fusion.measurements import Mark, Rssi
from ips_fusion.recordings.formats import open_recording
from ips_fusion.recordings.tracks import read_track
from ips_fusion.settings import Settings
from ips_fusion.site.model import Floor, Site
from ips_fusion.site.plan_files import plan_from_rectangle
from ips_fusion.survey.surveyor import survey
from ips_fusion.workflows.localising import Localisation


@pytest.fixture
def table(tmp_path):
    def save(*lines, name="scans.csv"):
        (tmp_path / name).write_text("\n".join(lines))
        return open_recording(tmp_path / name)

    return save


@pytest.mark.parametrize("unheard", ["", "100", "0", "-100", "-110", "-200", "NaN", "N/A", "-"])
def test_a_blank_or_a_constant_means_not_heard(table, unheard):
    rows = ["{0},{0},{0},0,0", "-50,{0},-71,1,2", "{0},-88,-70,3,4"]
    recording = table("A,B,D,x,y", *(row.format(unheard) for row in rows))
    expected = [(1, "a", -50), (1, "d", -71), (2, "b", -88), (2, "d", -70)]
    assert list(recording.measurements()) == [Rssi(*each) for each in expected]
    assert recording.truth() == [Mark(0, 0, 0), Mark(1, 1, 2), Mark(2, 3, 4)]


def test_the_weakest_real_reading_is_kept(table):
    recording = table("a,b", *(f"-60,{dbm}" for dbm in (-100, -99, -97, -97, -96)))
    assert min(each.dbm for each in recording.measurements()) == -100


@pytest.mark.parametrize(
    "heading", ["{}", "RSSI_{}", "{} RSSI", "RSSI ({})", "{} (dBm)", "{} RSS(dBm)"]
)
def test_a_heading_is_a_transmitters_id(table, heading):
    names = [heading.format(f"02-00-00-00-00-0{n}") for n in "AB"]
    recording = table(f"time,{','.join(names)}", "1.5,-50,-60")
    assert [(each.t, each.transmitter) for each in recording.measurements()] == [
        (1.5, "02:00:00:00:00:0a"),
        (1.5, "02:00:00:00:00:0b"),
    ]
    assert not recording.untimed


def test_a_public_data_sets_other_columns_floors_and_upload_times(table):
    recording = table(
        "WAP001,WAP002,WAP003,LONGITUDE,LATITUDE,FLOOR,SPACEID,USERID,PHONE,TIMESTAMP",
        *(f"-6{n},100,-7{n},-754{n},4864920,{n // 3},10{n},{n},S9,1371713733" for n in range(5)),
    )
    assert list(recording.measurements())[:2] == [
        Rssi(0, "wap001", -60, "wifi"),
        Rssi(0, "wap003", -70, "wifi"),
    ]
    upstairs = recording.on_floor("1")
    assert upstairs.truth() == [Mark(0, -7543, 4864920), Mark(1, -7544, 4864920)]
    assert [each.dbm for each in upstairs.measurements()] == [-63, -73, -64, -74]
    with pytest.raises(IpsError, match=r"several floors or levels \(0, 1\)"):
        recording.on_floor("ground")


def test_any_heading_that_speaks_of_time_gives_it(table):
    recording = table("scanTime_ms,a,b", "1500,-50,-60")
    assert [each.t for each in recording.measurements()] == [1.5, 1.5]


def test_places_may_be_rooms_and_readings_may_have_a_row_each(table):
    assert table("location,b1,b2", "Hall,-50,-60").truth() == [Mark(0, cell="Hall")]
    recording = table("x,y,mac,rssi", "1,2,a,-50", "1,2,b,-60", "1,2,a,-51", "3,4,b,-70")
    assert [each.t for each in recording.measurements()] == [0, 0, 1, 2]
    assert recording.truth() == [Mark(0, 1, 2), Mark(1, 1, 2), Mark(2, 3, 4)]


def test_other_negative_numbers_are_not_transmitters(table):
    recording = table("t,ax,ay,az,roll,pitch", "0,0,0,9.8,-45,-60")
    assert [type(each).__name__ for each in recording.measurements()] == ["Imu"]
    with pytest.raises(IpsError, match="a column of dBm"):
        table("a,b,x,y", "50,60,1,2")


def test_angles_are_not_transmitters(table):
    recording = table("a,b,orientation,Tilt (°),x,y", "-50,-60,-90,-45,1,2")
    assert [each.transmitter for each in recording.measurements()] == ["a", "b"]


@pytest.mark.parametrize("place", ["ECoord,NCoord", "coord_x,coord_y", "x_true,y_true"])
def test_a_place_goes_by_many_headings(table, place):
    assert table(f"a,b,{place}", "-50,-60,-30,-40").truth() == [Mark(0, -30, -40)]


def test_a_table_is_not_judged_by_its_first_place_alone(table):
    first, second = ["-20,100,100,2.5,3"] * 600, ["-60,-110,-70,2.5,9", "-65,-80,-110,2.5,9"] * 450
    recording = table("a,b,c,LONGITUDE,LATITUDE", *first, *second)
    heard = {(each.transmitter, each.dbm) for each in recording.measurements()}
    assert heard == {("a", -20), ("a", -60), ("a", -65), ("b", -80), ("c", -70)}
    assert {(mark.x, mark.y) for mark in recording.truth()} == {(2.5, 3), (2.5, 9)}


def test_two_columns_of_one_name_are_warned_of(table, caplog):
    table("eduroam,eduroam,guest", "-50,-60,-70")
    assert "'eduroam' were taken for one transmitter" in caplog.text


def test_shuffled_scans_serve_to_survey_and_are_then_located_singly(table, tmp_path):
    random, corners = np.random.default_rng(0), [(0, 0), (16, 0), (0, 10), (16, 10), (8, 5)]

    def scans(count, name):
        rows = []
        for place in random.uniform((0, 0), (16, 10), (count, 2)).round(2).tolist():
            fading = np.log10([1 + math.dist(place, corner) for corner in corners])
            levels = (-55 - 30 * fading + random.normal(0, 2, len(corners))).round()
            rows.append(",".join(map(str, [*np.where(levels > -90, levels, 100), *place])))
        return table("a,b,c,d,e,x,y", *rows, name=name)

    floor, _ = survey(Floor("ground", plan_from_rectangle(16, 10)), [scans(300, "survey.csv")])
    test = scans(30, "test.csv")
    Localisation(Site((floor,)), Settings()).run(test, tmp_path / "track.csv")
    result = evaluate(read_track(tmp_path / "track.csv"), test.truth())
    assert result.matched == 30
    assert result.statistics.mean < 2.5  # the centre of the room is 5 m off
    assert result.statistics.coverage > 0.8


def test_scans_by_room_name_their_rooms_in_one_spelling(table, tmp_path):
    rooms = ["Hall", "kitchen", "hall ", "Kitchen"] * 30
    rows = (f"{-50 - 30 * (n % 2) - n % 5},{-80 + 30 * (n % 2)},{x}" for n, x in enumerate(rooms))
    scans = table("a,b,room", *rows)
    floor, _ = survey(Floor("ground"), [scans])
    Localisation(Site((floor,)), Settings()).run(scans, tmp_path / "track.csv")
    assert [row.cell for row in read_track(tmp_path / "track.csv")] == ["Hall", "kitchen"] * 60
