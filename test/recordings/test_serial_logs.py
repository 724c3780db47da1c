from datetime import datetime, timezone

import pytest

from ips_fusion.errors import IpsError
from ips_fusion.recordings.formats import open_recording
from support.workbooks import save_workbook

MIDNIGHT = datetime(2025, 1, 13, tzinfo=timezone.utc).timestamp()
STAMPS = [MIDNIGHT + n / 4 for n in range(-6, 6)]


def stamps(path, header, line):
    lines = (line.format(datetime.fromtimestamp(t, timezone.utc), t=t) for t in STAMPS)
    path.write_text("\n".join([header, *lines]))
    found = list(open_recording(path).measurements())
    assert {(each.transmitter, each.dbm) for each in found} == {("a", -60)}
    return [each.t for each in found]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Date,Time", "{0:%Y-%m-%d,%H:%M:%S.%f}"),
        ("TIME,DATE", "{0:%I:%M:%S.%f %p,%m/%d/%Y}"),
        ("Date,Time", "{0:%d/%m/%Y,%H:%M:%S:%f}"),
        ("Date,Time", "{0:%d-%b-%Y,%H:%M:%S.%f}"),
        ("Timestamp", "{0:%d.%m.%Y %H:%M:%S.%f}"),
        ("Timestamp", '"{0:%a, %B %d, %Y %H:%M:%S.%f} UTC+00:00"'),
        ("Date,Time", "{0:%Y%m%d,%H:%M:%S.%f}"),
        ("Date,Timestamp", "{0:%Y-%m-%d},{t}"),
    ],
)
def test_dates_in_one_column_or_two_give_unix_time(tmp_path, header, line):
    assert stamps(tmp_path / "a.csv", f"{header},beacon,rssi", f"{line},a,-60") == STAMPS


@pytest.mark.parametrize(
    "prefix",
    ["{0:%H:%M:%S}.000 -> ", "{0:%H:%M:%S}.000 > ", "[{0:%Y-%m-%d %H:%M:%S}] ", "I (31) scan: "],
)
@pytest.mark.parametrize("typed", [False, True])
def test_a_monitors_prefix_and_the_boards_chatter_are_passed_over(tmp_path, prefix, typed):
    start = "" if typed else prefix.format(datetime(2025, 1, 12))
    header = f"{start}rst:0x1 (POWERON_RESET),boot:0x13\n{start}t,beacon,rssi"
    assert stamps(tmp_path / "a.txt", header, prefix + "{t},a,-60") == STAMPS


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("23:59:58.000 -> beacon,rssi", "{0:%H:%M:%S.%f} -> a,-60"),
        ("time,beacon,rssi", "{0:%H:%M:%S.%f},a,-60"),
    ],
)
def test_a_time_of_day_runs_on_past_midnight(tmp_path, header, line):
    assert stamps(tmp_path / "a.log", header, line) == [t - MIDNIGHT + 86_400 for t in STAMPS]


@pytest.mark.parametrize(
    ("header", "stamp", "cause"),
    [
        ("date,time", "03/04/2025,10:00:{:02}", "its day or its month first"),
        ("time", "45688.4000{:02}", "seconds or a spreadsheet's days"),
    ],
)
def test_a_time_with_two_meanings_is_refused_with_both(tmp_path, header, stamp, cause):
    rows = [f"{stamp.format(n)},a,-60" for n in range(20)]
    (tmp_path / "a.csv").write_text("\n".join([f"{header},beacon,rssi", *rows]))
    with pytest.raises(IpsError, match=cause):
        list(open_recording(tmp_path / "a.csv").measurements())


@pytest.mark.parametrize("apart", [False, True])
def test_a_workbooks_dates_keep_their_fractions_and_their_midnight(tmp_path, apart):
    moments = [datetime.fromtimestamp(t, timezone.utc).replace(tzinfo=None) for t in STAMPS]
    rows = [[each.date(), each.time() if apart else each, "a", -60] for each in moments]
    path = save_workbook(tmp_path / "a.xlsx", Log=[["Date", "Time", "MAC", "RSSI"], *rows])
    assert [each.t for each in open_recording(path).measurements()] == STAMPS


@pytest.mark.parametrize(
    "prefix",
    ["{T} ", "2025-01-13 {T}\t", "Jan 13 {T} ", "{T}: ", "{T} - ", "[{T}]", "[{T}][D][ble:12]: "],
)
def test_a_prefix_without_an_arrow_is_known_by_being_on_the_header_too(tmp_path, prefix):
    start = prefix.format(T="09:30:00.123")
    assert stamps(tmp_path / "a.txt", f"{start}t,beacon,rssi", start + "{t},a,-60") == STAMPS


def test_a_first_column_of_times_is_not_taken_for_a_prefix(tmp_path):
    with pytest.raises(IpsError, match="line 1 lacks t"):
        stamps(tmp_path / "a.txt", "Uhrzeit\tbeacon\trssi", "09:30:00\ta\t-60")


def test_the_boards_own_time_wins_over_the_monitors_by_any_heading(tmp_path):
    (tmp_path / "a.txt").write_text("09:30:00.0 -> millis,mac,rssi\n09:30:00.5 -> 1250,a,-60")
    assert [each.t for each in open_recording(tmp_path / "a.txt").measurements()] == [1.25]


def test_a_column_of_fractions_completes_a_time_of_day(tmp_path):
    line = "{0:%Y-%m-%d,%H:%M:%S,%f},a,-60"
    assert stamps(tmp_path / "a.csv", "Date,Time,us,beacon,rssi", line) == STAMPS
