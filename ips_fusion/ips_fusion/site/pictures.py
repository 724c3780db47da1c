"""Find the walls in a picture of a plan, by their contrast with the background."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps
from scipy import ndimage

from ips_fusion.arrays import Array, Bools
from ips_fusion.site.model import FREE, OCCUPIED, UNKNOWN

# Contrast is the share of the nearby background's brightness that a mark takes away.
_ALWAYS_WALL = 0.4
_TRIAL_CONTRASTS = (0.4, 0.2, 0.1, 0.05)
_THICKEST_WALL = 1.0  # m
_LONG_STROKE = 0.25  # of the picture's shorter side; lettering is less
_PURE_COLOUR = 0.3  # the contrast of red on black, or of yellow on white, is a third
_SMALLEST_ROOM = 1.2  # m; lines that leave no such room are a grid
_BACKGROUND_REACH = 8  # windows along the picture, each of which is taken to hold some floor
_SLAM_UNKNOWN = 205
_SLAM_SHADES = {0, _SLAM_UNKNOWN, 254}


def opaque(image: Image.Image) -> Image.Image:
    """Upright as a viewer shows it, and on a backdrop against which its marks show."""
    image = ImageOps.exif_transpose(image) or image
    if "A" not in image.mode:
        return image
    coloured = image.convert("RGBA")
    on_white, on_black = (
        Image.alpha_composite(Image.new("RGBA", image.size, backdrop), coloured).convert("RGB")
        for backdrop in ("white", "black")
    )
    shows = np.asarray(on_white).min() < 255 * (1 - _TRIAL_CONTRASTS[-2])
    return on_white if shows or np.asarray(coloured)[..., 3].all() else on_black


def occupancy_of(image: Image.Image, block: int, resolution: float) -> NDArray[np.int8]:
    """A grid square of `resolution` metres for each `block` pixels, from the bottom left."""
    window = max(5, min(round(_THICKEST_WALL / resolution), max(image.size) // block // 10))
    bands = [ImageOps.invert(b) if _has_light_marks(b, block, window) else b for b in image.split()]
    total = sum(np.asarray(band, np.uint16)[::-1] for band in bands)
    shades = (np.asarray(total) // len(bands)).astype(np.uint8)
    darkest, lightest = (_pooled(shades, block, how) for how in (np.minimum, np.maximum))
    contrast = _contrast(darkest, lightest)
    walls = contrast > min(_ALWAYS_WALL, _wall_contrast(contrast) / 2)
    walls |= _paler_walls(contrast, walls, window, max(3, round(_SMALLEST_ROOM / resolution)))
    occupancy = np.where(walls, np.int8(OCCUPIED), np.int8(FREE))
    if {shade for _, shade in Image.fromarray(shades).getcolors() or ()} == _SLAM_SHADES:
        occupancy[darkest == _SLAM_UNKNOWN] = UNKNOWN
    return occupancy


def _has_light_marks(band: Image.Image, block: int, window: int) -> bool:
    """Walls are thin: wiping out the thin marks of their shade leaves the plainer picture."""
    shades = np.asarray(band.reduce(block))
    without_light = _roughness(ndimage.grey_opening(shades, window))
    return without_light < 0.7 * _roughness(ndimage.grey_closing(shades, window))


def _roughness(shades: Array) -> float:
    signed = shades.astype(np.int16)
    return float(sum(np.abs(np.diff(signed, axis=axis)).sum() for axis in (0, 1)))


def _contrast(darkest: Array, lightest: Array) -> Array:
    """Against the background nearby, since a photograph is lit unevenly."""
    background = ndimage.grey_closing(lightest, max(5, max(lightest.shape) // _BACKGROUND_REACH))
    background = np.maximum(background, max(1, background.max() // 2))  # a large block has none
    contrast = 1 - darkest / background.astype(np.float32)
    grain = np.percentile(np.append(contrast[contrast < _ALWAYS_WALL], np.float32(0)), 20)
    return np.asarray(contrast - grain)


def _wall_contrast(contrast: Array) -> float:
    """That of the boldest long strokes, so that fills and faint grids do not count."""
    for least in _TRIAL_CONTRASTS:
        if (long := _long_strokes(contrast > least)).any():
            return float(np.percentile(contrast[long], 75))
    return 1.0


def _paler_walls(contrast: Array, bold: Bools, window: int, room: int) -> Bools:
    """Thin, long lines that the bold ones only frame, as a border or a scale bar does.

    Among bold walls they are furniture or dimensions, unless they are in a pure colour.
    """
    thin = contrast - ndimage.grey_opening(contrast, window)
    apart = np.where(ndimage.maximum_filter(bold, 5), 0, thin)  # less the bold lines' soft edges
    level = _wall_contrast(apart)
    pale = _long_strokes(apart > max(level / 2, _TRIAL_CONTRASTS[-1]))
    if pale.any():
        (box,) = ndimage.find_objects(pale.view(np.uint8))
        within = tuple(slice(each.start + window, max(0, each.stop - window)) for each in box)
        frame = _long_strokes(bold)
        framed = frame[within].sum() <= 0.05 * frame.sum()
        is_grid = ndimage.maximum_filter(pale[box], room).mean() > 0.9
        if (framed or level > _PURE_COLOUR) and not is_grid:
            return np.asarray((thin > level / 2) | (contrast > 0.9 * np.median(contrast[pale])))
    return np.zeros_like(bold)


def _long_strokes(marks: Bools) -> Bools:
    strokes, _ = ndimage.label(marks, np.ones((3, 3)))
    spans = [max(s.stop - s.start for s in box) for box in ndimage.find_objects(strokes)]
    return np.asarray((np.array([0, *spans]) >= _LONG_STROKE * min(marks.shape))[strokes])


def _pooled(values: Array, block: int, how: np.ufunc) -> Array:
    for axis in (0, 1):
        values = how.reduceat(values, np.arange(0, values.shape[axis], block), axis=axis)
    return values
