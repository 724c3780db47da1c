"""Open an image, checking its size before any pixel is decoded."""

import warnings
from pathlib import Path

import numpy as np
from PIL import Image, UnidentifiedImageError

from ips_fusion.errors import IpsError
from ips_fusion.files import limits

# Pillow's other formats include EPS, which it opens by running another program.
_FORMATS = ("PNG", "PPM", "BMP", "JPEG", "TIFF", "GIF", "WEBP")
_DRAWINGS = {
    ".svg": "export a PNG from Inkscape, or run `rsvg-convert -w 2000 -o plan.png` on it",
    ".pdf": "export a PNG with `pdftoppm -png -singlefile -r 150 plan.pdf plan`",
    ".dxf": "export a PNG of the wall layers from LibreCAD or QCAD",
    ".dwg": "export a PNG of the wall layers from the CAD program",
}


def refuse_drawing(path: Path) -> None:
    if how := _DRAWINGS.get(path.suffix.lower()):
        raise IpsError(f"{path}: drawings are not read; {how}, and give that picture with --length")


def read_image(path: Path) -> Image.Image:
    """The image with 8 bits a channel, in mode L, LA, RGB or RGBA."""
    limits.check_file(path, limits.IMAGE_BYTES)
    refuse_drawing(path)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)
            with Image.open(path, formats=_FORMATS) as image:
                limits.check_count(path, image.width * image.height, limits.MAP_CELLS, "pixels")
                return _eight_bit(image)
    except Image.DecompressionBombError:
        raise IpsError(f"{path}: over the limit of {limits.MAP_CELLS:,} pixels") from None
    except UnidentifiedImageError:
        raise IpsError(f"{path}: not a PNG, PGM, BMP, JPEG, TIFF, GIF or WebP image") from None
    except (OSError, ValueError, SyntaxError, EOFError) as fault:
        raise IpsError(f"{path}: the image cannot be read: {fault}") from None


def _eight_bit(image: Image.Image) -> Image.Image:
    if image.mode.startswith("I"):
        return Image.fromarray((np.asarray(image) // 257).astype(np.uint8))
    if image.mode in ("LA", "PA", "RGBA") or "transparency" in image.info:
        return image.convert("LA" if image.mode == "LA" else "RGBA")
    return image.convert("L" if image.mode in ("1", "L") else "RGB")
