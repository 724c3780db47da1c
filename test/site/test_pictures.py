import io
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

import ips_fusion
from ips_fusion.errors import IpsError
from ips_fusion.site.model import FREE, OCCUPIED, UNKNOWN
from ips_fusion.site.plan_files import plan_from_image, read_plan
from ips_fusion.site.plausibility import plan_warnings

DEMO = Path(ips_fusion.__file__).parent / "sites" / "demo"
WALL = np.kron(np.array(Image.open(DEMO / "ground.png").convert("L")) < 100, np.ones((4, 4), bool))
ROWS, COLUMNS = np.indices(WALL.shape)
LETTERING = (abs(ROWS - 240) < 6) & (abs(COLUMNS - 400) < 60) & (COLUMNS % 12 < 4)
TABLE = np.maximum(abs(ROWS - 240) * 5, abs(COLUMNS - 400)) // 10 == 10


def drawn(wall, floor):
    return np.where(WALL[..., None], wall, floor).squeeze()


def photographed(pixels):
    light = np.linspace(0.55, 1, WALL.shape[1]) * np.where(ROWS + COLUMNS > 700, 0.8, 1)
    noisy = pixels * light + np.random.default_rng(0).normal(0, 3, WALL.shape)
    Image.fromarray(noisy.clip(0, 255).astype(np.uint8)).save(file := io.BytesIO(), "JPEG")
    return np.array(Image.open(file))


PICTURES = {
    "black on white": drawn(0, 255),
    "white on black": drawn(255, 0),
    "pale on white": drawn(225, 255),
    "grey on grey": drawn(150, 120),
    "blueprint": drawn((240, 245, 255), (20, 60, 150)),
    "yellow on white": drawn((255, 230, 0), (255, 255, 255)),
    "red on green, equally bright": drawn((255, 0, 0), (0, 130, 0)),
    "black on clear": drawn((0, 0, 0, 255), (0, 0, 0, 0)),
    "white on clear": drawn((255, 255, 255, 255), (0, 0, 0, 0)),
    "coloured rooms": drawn(
        0, np.where(COLUMNS[..., None] % 320 < 160, (255, 240, 130), (170, 200, 255))
    ),
    "squared paper": drawn(
        20, np.where((ROWS % 20 == 0) | (COLUMNS % 20 == 0), 200, 255)[..., None]
    ),
    "pale, with black lettering": np.where(LETTERING, 0, drawn(200, 255)),
    "two colours on black": drawn(
        np.where(COLUMNS[..., None] < 450, (255, 0, 0), (0, 255, 255)), (0, 0, 0)
    ),
    "a pale table among black walls": drawn(0, np.where(TABLE, 200, 255)[..., None]),
    "photograph of pencil": photographed(drawn(170, 240)),
    "photograph of chalk": photographed(drawn(230, 50)),
}


def plan_of(pixels, folder):
    Image.fromarray(pixels.astype(np.uint8)).save(folder / "plan.png")
    return plan_from_image(folder / "plan.png", pixels.shape[1] * 0.025)


@pytest.mark.parametrize("kind", PICTURES)
def test_walls_are_found_whatever_the_colours(tmp_path, kind):
    plan = plan_of(PICTURES[kind], tmp_path)
    found, true = plan.occupancy[::-1] == OCCUPIED, WALL[::2, ::2]
    assert found[true].mean() > 0.99
    assert found[~ndimage.binary_dilation(true)].mean() < 0.01
    assert not list(plan_warnings(plan))


@pytest.mark.parametrize("bold", ["border", "scale bar", "outer wall"])
def test_pale_walls_are_found_beside_a_bolder_line(tmp_path, bold):
    pixels = np.pad(drawn(200, 255), 60, constant_values=255)
    if bold == "scale bar":
        pixels[20:26, 60:300] = 0
    else:
        edge = 10 if bold == "border" else 60
        page = pixels[edge:-edge, edge:-edge]
        page[:4] = page[-4:] = page[:, :4] = page[:, -4:] = 0
    found, true = plan_of(pixels, tmp_path).occupancy[::-1][30:-30, 30:-30], WALL[::2, ::2]
    assert (found[true] == OCCUPIED).mean() > 0.95
    assert (found[~true] == FREE).all()


def test_the_tiles_of_a_single_room_are_not_walls(tmp_path):
    tiles = np.where((ROWS % 40 == 0) | (COLUMNS % 40 == 0), 200, 255)
    assert (plan_of(np.pad(tiles, 4), tmp_path).occupancy[3:-3, 3:-3] == FREE).all()


@pytest.mark.parametrize("shade", [0, 200])
def test_solid_blocks_and_a_dark_surround_are_not_floor(tmp_path, shade):
    pixels = drawn(shade, 255)
    pixels[40:120, 40:120] = shade
    plan = plan_of(np.pad(pixels, 400) if shade == 0 else pixels, tmp_path)
    inside = plan.occupancy[200:-200, 200:-200] if shade == 0 else plan.occupancy
    assert (inside[::-1][40, 40], inside[::-1][120, 200]) == (OCCUPIED, FREE)
    assert plan.occupancy[0, 0] == OCCUPIED


def test_what_slam_left_unexplored_is_unknown_even_without_its_yaml(tmp_path):
    plan = plan_of(np.pad(drawn(0, 254), 400, constant_values=205), tmp_path)
    assert (plan.occupancy[0, 0], plan.occupancy[320, 400]) == (UNKNOWN, FREE)


def test_a_plan_with_no_walls_or_little_else_is_warned_of(tmp_path):
    assert "no walls" in next(plan_warnings(plan_of(drawn(255, 255), tmp_path)))
    (tmp_path / "map.yaml").write_text(
        f"image: {DEMO}/ground.png\nresolution: 0.1\norigin: [0, 0, 0]\nnegate: 1"
    )
    assert "nearly all wall" in next(plan_warnings(read_plan(tmp_path / "map.yaml")))


@pytest.mark.parametrize(("name", "image"), [("a.yaml", "a.png"), ("b.YML", "/gone/a.pgm")])
def test_an_image_takes_its_scale_from_the_yaml_that_names_it(tmp_path, name, image):
    Image.fromarray(np.array([[0, 205, 254]], np.uint8)).save(tmp_path / "a.png")
    (tmp_path / "other.yaml").write_text("image: other.png\nresolution: 1\norigin: [0, 0, 0]")
    with pytest.raises(IpsError, match="YAML beside it, or --length"):
        read_plan(tmp_path / "a.png")
    (tmp_path / name).write_text(f"image: {image}\nresolution: 0.5\norigin: [1, 2, 0]")
    plan = read_plan(tmp_path / "a.png")
    assert (plan.occupancy.tolist(), plan.bounds) == ([[100, -1, 0]], (1, 2, 2.5, 2.5))


@pytest.mark.parametrize("name", ["plan.svg", "plan.DXF", "plan.pdf"])
def test_a_drawing_is_refused_with_the_way_to_a_picture(tmp_path, name):
    (tmp_path / name).write_text("lines")
    for read in (read_plan, lambda path: plan_from_image(path, 10)):
        with pytest.raises(IpsError, match="export a PNG"):
            read(tmp_path / name)
