"""Make a plan from the files that the page sends. They last only as long as their request."""

import asyncio
import io
import re
import tempfile
from pathlib import Path
from typing import NamedTuple

import yaml
from aiohttp import BodyPartReader, web

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.images import read_image
from ips_fusion.files.yaml_files import read_yaml
from ips_fusion.reports.page import data_uri
from ips_fusion.site.geojson import is_geojson
from ips_fusion.site.model import FloorPlan
from ips_fusion.site.pictures import opaque
from ips_fusion.site.plan_files import plan_from_image, read_plan
from ips_fusion.site.plausibility import plan_warnings
from ips_fusion.web import fields
from ips_fusion.web.fields import Json
from ips_fusion.web.patience import in_time
from ips_fusion.web.warnings_log import logged_warnings

MOST_FILES = 5  # a map may come with its image, its floor_info.json or IMDF's other layers
PREVIEW_SIDE = 2400  # pixels
YAML, GEOJSON = (".yaml", ".yml"), (".json", ".geojson")


class Upload(NamedTuple):
    """A picture that has no scale yet gives a `preview`, in place of a plan."""

    plan: FloorPlan | None
    preview: Json | None
    warnings: list[str]


async def read_upload(request: web.Request, folder: Path) -> Upload:
    """Its `options` may name the `floor`, and give a picture's `length` `between` two pixels."""
    if request.content_type != "multipart/form-data":
        raise IpsError("an upload must be multipart/form-data")
    options = fields.parsed(request.query.get("options", "{}"), "the options")
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".ips-", dir=folder) as scratch:
        try:
            parts = await request.multipart()
            files: list[Path] = []
            while part := await in_time(parts.next()):
                limits.check_count("the upload", len(files) + 1, MOST_FILES, "files")
                if not isinstance(part, BodyPartReader):
                    raise IpsError("the upload must hold plain files")
                files.append(await _receive(part, Path(scratch)))
            plan, preview, warnings = await asyncio.to_thread(_read, files, options)
            return Upload(plan, preview, [each.replace(f"{scratch}/", "") for each in warnings])
        except (IpsError, ValueError) as fault:  # the latter for a malformed request
            raise IpsError(str(fault).replace(f"{scratch}/", "")) from None


async def _receive(part: BodyPartReader, folder: Path) -> Path:
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", re.split(r"[/\\]", part.filename or "")[-1])
    path = folder / (plain[-100:] if plain.strip(".") else "upload")
    with path.open("wb") as file:
        while chunk := await in_time(part.read_chunk(2**16)):
            limits.check_count(path, file.tell() + len(chunk), _most_bytes(path), "bytes")
            file.write(chunk)
    return path


def _most_bytes(path: Path) -> int:
    if path.suffix.lower() in YAML:
        return limits.YAML_BYTES
    return limits.GEOJSON_BYTES if path.suffix.lower() in GEOJSON else limits.IMAGE_BYTES


def _read(files: list[Path], options: Json) -> Upload:
    with logged_warnings() as warnings:
        maps = [file for file in files if file.suffix.lower() in YAML or is_geojson(file)]
        pictures = [file for file in files if file not in maps]
        if maps:
            chosen = min(
                maps, key=lambda f: (f.name != "unit.geojson", f.name == "floor_info.json")
            )
            if chosen.suffix.lower() in YAML:
                _confine(chosen, pictures)
            plan = read_plan(chosen, str(options.get("floor", "")))
        elif len(pictures) != 1:
            raise IpsError("choose one picture, or a map's YAML with its image, or GeoJSON")
        elif "length" not in options:
            return Upload(None, _preview(pictures[0]), warnings)
        else:
            x1, y1, x2, y2 = fields.numbers(options.get("between"), "the two points", 4)
            length = fields.number(options["length"], "the length")
            plan = plan_from_image(pictures[0], length, (x1, y1, x2, y2))
        return Upload(plan, None, [*warnings, *plan_warnings(plan)])


def _confine(path: Path, pictures: list[Path]) -> None:
    """Point the map at the image that came with it. As sent, it could name any file here."""
    root = read_yaml(path)
    image = root.fields(["image"])["image"]
    named = image.text()
    if not pictures:
        raise IpsError(f"{path}: choose it together with its image, {named}")
    image.node.value = pictures[0].name
    path.write_text(yaml.serialize(root.node), encoding="utf-8")


def _preview(path: Path) -> Json:
    image, png = opaque(read_image(path)), io.BytesIO()
    width, height = image.size
    image.thumbnail((PREVIEW_SIDE, PREVIEW_SIDE))
    image.save(png, "PNG")
    return {"width": width, "height": height, "source": data_uri(png.getvalue())}
