import json

import numpy as np
import pytest
from PIL import Image, ImageDraw

from ips_fusion.errors import IpsError
from ips_fusion.site.cell_files import read_cells
from ips_fusion.site.model import FREE, OCCUPIED, Cell
from ips_fusion.site.plan_files import plan_from_image, plan_from_rectangle, read_plan
from support.plans import at, box

SHADES = [[0, 128, 205, 254]]


def save_geojson(path, *polygons, name=None):
    features = [
        {"properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": rings}}
        for rings in polygons
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


@pytest.fixture
def map_server(tmp_path):
    def save(pixels, **fields):
        Image.fromarray(np.array(pixels, np.uint8)).save(tmp_path / "map.png")
        fields = {"image": "map.png", "resolution": 0.5, "origin": [1, 2, 0]} | fields
        (tmp_path / "map.yaml").write_text("\n".join(f"{k}: {v}" for k, v in fields.items()))
        return read_plan(tmp_path / "map.yaml")

    return save


@pytest.mark.parametrize(
    ("pixels", "fields", "expected"),
    [
        (SHADES, {}, [[100, -1, -1, 0]]),
        (SHADES, {"negate": "true"}, [[0, -1, 100, 100]]),
        (SHADES, {"mode": "Scale"}, [[100, 67, 0, 0]]),
        ([[0, 40, 100, 101]], {"mode": "raw", "negate": 1}, [[0, 40, 100, -1]]),
        ([[(255, 255), (255, 254), (0, 0)]], {}, [[0, -1, -1]]),
        ([[(255, 0, 0), (255, 255, 0), (255, 255, 255)]], {}, [[100, -1, 0]]),
        ([[0], [255]], {}, [[0], [100]]),
    ],
)
def test_an_image_is_read_as_map_server_reads_it(map_server, pixels, fields, expected, caplog):
    assert map_server(pixels, **fields).occupancy.tolist() == expected
    assert "yaw" not in caplog.text


def test_a_turned_origin_and_grey_that_reads_as_free_are_warned_of(map_server, caplog):
    plan = map_server(SHADES, origin=[1, 2, 0.5], free_thresh=0.25)
    assert (plan.occupancy.tolist(), plan.origin, plan.origin_yaw) == (
        [[100, -1, 0, 0]],
        (1, 2),
        0.5,
    )
    assert "yaw" in caplog.text
    assert "grey 205" in caplog.text


@pytest.mark.parametrize(
    ("pixels", "fields", "cause"),
    [
        (SHADES, {"resolution": 0}, "line 2: resolution"),
        (SHADES, {"origin": [1, 2]}, "line 3: origin"),
        (SHADES, {"image": "lost.pgm"}, "not there"),
        (SHADES, {"image": "map.yaml"}, "not a PNG"),
        (SHADES, {"free_thresh": 0.9}, "below occupied_thresh"),
        ([[0]], {}, "no free space"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(map_server, pixels, fields, cause):
    with pytest.raises(IpsError, match=cause):
        map_server(pixels, **fields)


@pytest.mark.parametrize("side", [9000, 90_000])
def test_a_huge_image_is_refused_from_its_header(map_server, tmp_path, side):
    (tmp_path / "huge.pgm").write_bytes(b"P5 %d %d 255\n" % (side, side))
    with pytest.raises(IpsError, match="limit of 64,000,000"):
        map_server(SHADES, image="huge.pgm")


def test_geojson_in_metres_keeps_holes_and_walls_thinner_than_a_cell(tmp_path):
    outline, thin = [box(-5, 0, 5, 8), box(-4, 1, -3, 2)], [box(2.02, 0, 2.03, 8)]
    plan = read_plan(save_geojson(tmp_path / "plan.geojson", outline, thin))
    assert plan.bounds == pytest.approx((-5, 0, 5, 8))
    assert (at(plan, 0, 4), at(plan, -3.5, 1.5)) == (FREE, OCCUPIED)
    assert (plan.occupancy[:, 70] == OCCUPIED).all()


def test_a_competition_map_and_its_cells_are_scaled_to_the_floor_info(tmp_path):
    outline, shop = [box(120, 30, 120.002, 30.001)], [box(120, 30.0005, 120.001, 30.001)]
    (tmp_path / "floor_info.json").write_text('{"map_info": {"width": 40, "height": 10}}')
    plan = read_plan(save_geojson(tmp_path / "geojson_map.json", outline, shop))
    assert plan.bounds == pytest.approx((0, 0, 40, 10))
    assert (at(plan, 10, 8), at(plan, 10, 2), at(plan, 30, 8)) == (OCCUPIED, FREE, FREE)
    corners = ((0, 5), (20, 5), (20, 10), (0, 10))
    cells = read_cells(save_geojson(tmp_path / "cells.json", shop, shop, name="Shop"))
    assert cells == (Cell("Shop", corners), Cell("Shop (2)", corners))


def test_longitude_and_latitude_alone_are_projected(tmp_path):
    plan = read_plan(save_geojson(tmp_path / "plan.json", [box(10, 60, 10.001, 60.0005)]))
    assert plan.bounds == pytest.approx((0, 0, 55.6, 55.6), abs=0.2)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ('{"features": [}', "line 1: not valid JSON"),
        ('{"features": []}', "no polygon"),
        ('{"type": "Polygon", "coordinates": [[[0, 0], [1], [1, 1]]]}', "feature 1"),
        (json.dumps({"type": "Polygon", "coordinates": [box(0, 0, 9000, 9000)]}), "map cells"),
    ],
)
def test_bad_geojson_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "plan.json").write_text(text)
    with pytest.raises(IpsError, match=cause):
        read_plan(tmp_path / "plan.json")


def test_a_rectangle_is_free_inside_and_walled_outside():
    plan = plan_from_rectangle(3.5, 5.3)
    assert (plan.occupancy == FREE).sum() * plan.resolution**2 == pytest.approx(3.5 * 5.3)
    assert (at(plan, 0.01, 0.01), at(plan, 3.49, 5.29), at(plan, 3.55, 1)) == (FREE, FREE, OCCUPIED)


def test_an_unevenly_lit_photograph_and_one_length_give_a_plan(tmp_path):
    image = Image.fromarray(np.tile(np.linspace(110, 240, 1000).astype(np.uint8), (600, 1)))
    ImageDraw.Draw(image).line([(802, 0), (802, 300)], fill=115)
    image.save(tmp_path / "photo.png")
    plan = plan_from_image(tmp_path / "photo.png", 5.0, between=(100, 100, 400, 500))
    assert plan.bounds == pytest.approx((0, 0, 10, 6))
    assert (at(plan, 8.02, 5), at(plan, 8.02, 1)) == (OCCUPIED, FREE)
    assert (plan.occupancy == OCCUPIED).any(axis=0).sum() == 1
