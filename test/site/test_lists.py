import numpy as np
import pytest

from ips_fusion.errors import IpsError
from ips_fusion.measurements import Mark
from ips_fusion.site.beacon_files import read_beacons
from ips_fusion.site.cell_files import read_cells
from ips_fusion.site.cell_names import CellNames
from ips_fusion.site.model import Beacon, Cell, Floor, FloorPlan
from ips_fusion.site.plausibility import placement_warnings
from support.workbooks import save_workbook

UUID = "5d1c7e42-9a3b-4f60-8c15-2b7e0a94d6f3"
MACS = [f"02:00:00:00:00:0{n}" for n in (1, 2, 3)]
IBEACONS = [f"{UUID}:7:{n}" for n in (1, 2, 3)]


@pytest.mark.parametrize(
    ("header", "pattern", "ids", "doubted"),
    [
        ("ID,UUID,Major,Minor", f"{{0}},{UUID},7,{{0}}", IBEACONS, False),
        ("Beacon ID,UUID,Major,Minor", f"B{{0}},{UUID},7.0,{{0}}.0", IBEACONS, False),
        ("Beacon,Address", "{0}0,02-00-00-00-00-0{0}", MACS, False),
        ("ID,Beacon MAC", "{0},02-00-00-00-00-0{0}", MACS, False),
        ("No.,BLE Address", "{0},02-00-00-00-00-0{0}", MACS, False),
        ("ID,iBeacon UUID,Major ID,Minor ID", f"{{0}},{UUID},7,{{0}}", IBEACONS, False),
        ("Name,Gateway MAC", "b{0},02-00-00-00-00-0{0}", ["b1", "b2", "b3"], False),
        ("ID,Kennung", "{0},02-00-00-00-00-0{0}", ["1", "2", "3"], True),
        ("#,Name", "{0},b{0}", ["b1", "b2", "b3"], False),
        ("beacon,MAC", "b{0},02-00-00-00-00-0{0}", ["b1", "b2", "b3"], False),
        ("ID,UUID", f"b{{0}},{UUID}", ["b1", "b2", "b3"], False),
        ("ID", "{0}", ["1", "2", "3"], False),
        ("ID,Name", "{0},door {0}", ["1", "2", "3"], True),
        (
            "Namespace,Instance",
            "a" * 20 + ",00000000000{0}",
            [f"{'a' * 20}:{n:012}" for n in (1, 2, 3)],
            False,
        ),
    ],
)
def test_an_id_is_told_from_a_row_number_or_a_label(
    tmp_path, caplog, header, pattern, ids, doubted
):
    rows = [f"{pattern.format(n)},{n},0" for n in (1, 2, 3)]
    (tmp_path / "a.csv").write_text("\n".join([f"{header},x,y", *rows]))
    assert [beacon.id for beacon in read_beacons(tmp_path / "a.csv")] == ids
    assert ("'ID' may be a row number" in caplog.text) == doubted


@pytest.mark.parametrize(
    ("columns", "values", "level"),
    [
        ("TX power", "-59", -59),
        ("TX power", "4", None),
        ("TxPower (dBm)", "-20", None),
        ("tx_power,measured power", "-4,-63", -63),
    ],
)
def test_transmit_power_is_told_from_the_level_at_1_m(tmp_path, caplog, columns, values, level):
    (tmp_path / "a.csv").write_text(f"beacon,x,y,{columns}\na,1,2,{values}")
    assert read_beacons(tmp_path / "a.csv")[0].rssi_1m == level
    assert ("transmit power" in caplog.text) == (level is None)


def test_each_make_of_beacon_may_mean_its_own_thing_by_tx_power(tmp_path):
    (tmp_path / "a.csv").write_text("id,x,y,TxPower\na,1,1,-59\nb,2,2,-12\nc,3,3,-61\nd,4,4,high")
    assert [each.rssi_1m for each in read_beacons(tmp_path / "a.csv")] == [-59, None, -61, None]


def test_merged_cells_do_not_put_a_beacon_on_every_floor(tmp_path):
    (tmp_path / "a.csv").write_text("Floor,id,x,y\n1,a,1,1\n2,b,2,2\n,c,3,3")
    with pytest.raises(IpsError, match=r"line 4: .* the row above, or every floor"):
        read_beacons(tmp_path / "a.csv", "1")


def test_a_list_of_several_floors_gives_the_one_that_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("beacon,x,y,Level\na,1,2,0\nb,3,4,1")
    assert read_beacons(tmp_path / "a.csv", "1") == (Beacon("b", 3, 4),)
    with pytest.raises(IpsError, match=r"\(0, 1\)"):
        read_beacons(tmp_path / "a.csv", "ground")


def test_a_workbooks_sheet_is_chosen_by_its_header_its_name_or_the_floor(tmp_path):
    ground = [["Our beacons"], [], [None, "MAC", "x", "y"], [None, 102030405059, 1.5, 2]]
    path = save_workbook(tmp_path / "a.xlsx", Notes=[["none"]], Ground=ground)
    assert read_beacons(path) == (Beacon("10:20:30:40:50:59", 1.5, 2),)
    save_workbook(path, Ground=ground, First=[["beacon", "x", "y"], ["b", 3, 4]])
    assert read_beacons(path, "first") == read_beacons(f"{path}#First") == (Beacon("b", 3, 4),)
    with pytest.raises(IpsError, match=r"a.xlsx#Ground and .*a.xlsx#First both fit"):
        read_beacons(path)


@pytest.mark.parametrize(
    "rows",
    [
        [["Room", "x", "y"], ["Hall", 0, 0], ["hall", 4, 0], [None, 4, 5], ["HALL ", 0, 5]],
        [["Name", "x min (cm)", "y min", "x max (cm)", "y max"], ["Hall", 0, 0, 400, 5]],
    ],
)
def test_rooms_come_from_a_table_of_corners_or_rectangles(tmp_path, rows):
    path = save_workbook(tmp_path / "rooms.xlsx", Sheet1=rows)
    assert read_cells(path) == (Cell("Hall", ((0, 0), (4, 0), (4, 5), (0, 5))),)


@pytest.mark.parametrize(
    ("factor", "cause"),
    [(100, "centimetres"), (1000, "millimetres"), (3.28, "feet"), (20, "pixels")],
)
def test_beacons_off_the_plan_are_warned_of_with_their_likely_unit(factor, cause):
    def warnings(scale):
        places = [(1, 1), (19, 2), (18, 11), (3, 10)]
        beacons = tuple(Beacon(str(x), x * scale, y * scale) for x, y in places)
        plan = FloorPlan(np.zeros((240, 400), np.int8), 0.05)
        return list(placement_warnings(Floor("ground", plan, beacons)))

    assert warnings(1) == []
    assert f"in {cause}" in warnings(factor)[0]


def test_room_names_take_the_sites_spelling_or_else_the_first():
    marks = [Mark(0, cell=name) for name in ("meeting  ROOM", "Straße", "STRASSE", "")]
    spelt = CellNames([Floor("ground", cells=(Cell("Meeting room"),))]).respelt(marks)
    assert [mark.cell for mark in spelt] == ["Meeting room", "Straße", "Straße", ""]
