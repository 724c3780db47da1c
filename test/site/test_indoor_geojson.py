import itertools
import math
import shutil

import numpy as np
import pytest

from ips_fusion.errors import IpsError
from ips_fusion.site.cell_files import read_cells
from ips_fusion.site.model import FREE, OCCUPIED
from ips_fusion.site.plan_files import read_plan
from support.plans import area, at, box, feature, save_features

# Two rooms side by side, below a corridor. Each has a door to it.
ROOMS, CORRIDOR = [(0, 0, 5, 4), (5, 0, 10, 4)], (0, 4, 10, 6)


def blocked_between(plan, start, end):
    return any(at(plan, *point) != FREE for point in np.linspace(start, end, 100))


def assert_rooms_open_only_by_their_doors(plan):
    assert plan.bounds == pytest.approx((0, 0, 10, 6), abs=0.11)
    assert not blocked_between(plan, (2, 2), (2, 5))
    assert not blocked_between(plan, (8, 2), (8, 5))
    assert not blocked_between(plan, (1, 5), (9, 5))
    assert blocked_between(plan, (4, 2), (4, 5))
    assert blocked_between(plan, (2, 2), (8, 2))


def degrees(points):
    return (np.array(points) / 111_195 * (2, 1) + (10, 60)).tolist()


def test_untagged_features_give_one_plan_in_any_order(tmp_path):
    parts = [area(0, 0, 10, 6), area(2, 2, 4, 4), feature("LineString", [[7, 0], [7, 3]])]
    for features in itertools.permutations(parts):
        plan = read_plan(save_features(tmp_path / "plan.geojson", features))
        assert [at(plan, *p) for p in [(1, 1), (3, 3), (7, 1), (7, 5)]] == [0, 100, 100, 0]


@pytest.mark.parametrize("tags", [{}, {"indoor": "room"}, {"Type": "Room"}])
def test_rooms_without_doors_are_all_open_floor(tmp_path, caplog, tags):
    rooms = [area(0, 0, 4.9, 4, **tags), area(5.1, 0, 10, 4, **tags), area(0, 4.2, 7, 6, **tags)]
    plan = read_plan(save_features(tmp_path / "plan.geojson", rooms))
    assert not blocked_between(plan, (2, 2), (8, 2))
    assert not blocked_between(plan, (2, 2), (2, 5))
    assert at(plan, 9, 5) == OCCUPIED
    assert "no doors" in caplog.text


def test_named_polygons_that_fill_their_outline_are_its_rooms(tmp_path):
    parts = [area(*sides, name="a", door=False) for sides in (*ROOMS, CORRIDOR)]
    plan = read_plan(save_features(tmp_path / "plan.geojson", [*parts, area(0, 0, 10, 6)]))
    assert (plan.occupancy == FREE).all()


def test_shops_that_nearly_fill_a_competition_floor_stay_blocked(tmp_path):
    parts = [area(0, 0, 10, 6, type="floor"), area(0, 0, 10, 5.6, name="Shop")]
    plan = read_plan(save_features(tmp_path / "plan.geojson", parts))
    assert (at(plan, 5, 3), at(plan, 5, 5.85)) == (OCCUPIED, FREE)


def test_an_untagged_floor_is_no_obstacle_on_the_level_below(tmp_path):
    parts = [area(0, 0, 10, 6, level=0), area(0, 0, 8, 6, level=1), area(1, 1, 2, 2, level=1)]
    path = save_features(tmp_path / "plan.geojson", parts)
    assert [at(read_plan(path, level), 1.5, 1.5) for level in "01"] == [FREE, OCCUPIED]
    assert at(read_plan(path, "1"), 5, 3) == FREE


def test_walls_alone_enclose_their_floor(tmp_path):
    walls = [feature("LineString", box(0, 0, 10, 6)), area(5, 0, 5.2, 4)]
    plan = read_plan(save_features(tmp_path / "plan.geojson", walls))
    assert blocked_between(plan, (2, 2), (8, 2))
    assert not blocked_between(plan, (2, 5), (8, 5))


def test_openstreetmap_rooms_doors_and_levels(tmp_path):
    features = [
        *(feature("Point", degrees((x, 4)), door="hinged", level="1") for x in (2, 8)),
        feature("Polygon", [degrees(box(*ROOMS[0]))], indoor="room", level="1", name="Lab"),
        feature("LineString", degrees(box(*ROOMS[1])), indoor="room", level="0;1", ref="1.2"),
        feature("Polygon", [degrees(box(*CORRIDOR))], indoor="corridor", level="0-1"),
        feature("Polygon", [degrees(box(0, 0, 3, 4))], indoor="room", level="0", name="Shop"),
        feature("Polygon", [degrees(box(0, 0, 10, 6))], building="university", name="Institute"),
        feature("LineString", degrees([(5, 4), (5, 6)]), highway="footway", level="1"),
        feature("Polygon", [degrees(box(0, 0, 7, 6))], **{"building:part": "yes"}),
        feature("Polygon", [degrees(box(-90, -90, 90, 90))], amenity="university", name="Campus"),
        feature("LineString", degrees([(-5, 3), (20, 3)]), railway="subway"),
        feature("Polygon", [degrees(box(0, 0, 10, 6))], indoor="wall", level="1"),
    ]
    path = save_features(tmp_path / "export.geojson", features)
    assert_rooms_open_only_by_their_doors(read_plan(path, "1"))
    lab, other = read_cells(path, "1")
    assert (lab.name, other.name) == ("Lab", "1.2")
    np.testing.assert_allclose(lab.outline, box(*ROOMS[0])[:4], atol=0.001)
    with pytest.raises(IpsError, match=r"levels \(0, 1\).*--floor"):
        read_plan(path, "ground")


@pytest.mark.parametrize("given", ["venue", "venue.zip", "venue/unit.geojson"])
def test_imdf_as_a_folder_an_archive_or_its_units(tmp_path, given):
    def imdf(kind, shape, points, identifier="", **properties):
        coordinates = [degrees(points)] if shape == "Polygon" else degrees(points)
        return feature(shape, coordinates, {"feature_type": kind, "id": identifier}, **properties)

    def unit(sides, category, name=None, level="b"):
        return imdf("unit", "Polygon", box(*sides), category=category, name=name, level_id=level)

    layers = {
        "venue": [imdf("venue", "Polygon", box(-50, -50, 50, 50))],
        "footprint": [imdf("footprint", "Polygon", box(-5, -5, 15, 6), category="subterranean")],
        "level": [
            imdf("level", "Polygon", box(0, 0, 10, 6), key, ordinal=n, short_name={"en": f"L{n}"})
            for n, key in enumerate("ab")
        ],
        "unit": [
            unit(ROOMS[0], "office", {"de": "Büro", "en-GB": "Office"}),
            unit(ROOMS[1], "room", {"fr": "Cuisine"}),
            unit(CORRIDOR, "walkway"),
            unit((6, 1, 7, 2), "column"),
            unit((0, 0, 10, 6), "opentobelow", level="a"),
        ],
        "opening": [
            imdf("opening", "LineString", [(x - 0.5, 4), (x + 0.5, 4)], level_id="b")
            for x in (2, 8)
        ],
    }
    (tmp_path / "venue").mkdir()
    for name, features in layers.items():
        save_features(tmp_path / "venue" / f"{name}.geojson", features)
    shutil.make_archive(tmp_path / "venue", "zip", tmp_path, "venue")
    plan = read_plan(tmp_path / given, "l1")
    assert_rooms_open_only_by_their_doors(plan)
    assert at(plan, 6.5, 1.5) == OCCUPIED
    assert [cell.name for cell in read_cells(tmp_path / given, "1")] == ["Office", "Cuisine"]


def test_cells_in_degrees_take_the_frame_of_the_map(tmp_path):
    plan = save_features(tmp_path / "a.json", [feature("Polygon", [degrees(box(0, 0, 10, 6))])])
    room = feature("Polygon", [degrees(box(*ROOMS[1]))], name="Lab")
    cells = save_features(tmp_path / "b.json", [room])
    assert read_cells(cells, plan=plan)[0].outline[0] == pytest.approx((5, 0), abs=0.001)
    with pytest.raises(IpsError, match="need a GeoJSON --map"):
        read_cells(cells)


def test_web_mercator_is_not_taken_for_metres(tmp_path):
    north = 6_378_137 * math.asinh(math.tan(math.radians(60)))
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    path = save_features(tmp_path / "a.json", [area(1e6, north, 1e6 + 20, north + 12)], crs=crs)
    assert read_plan(path).bounds == pytest.approx((0, 0, 10, 6), abs=0.11)
