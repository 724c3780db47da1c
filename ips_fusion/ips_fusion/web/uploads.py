"""Make a plan from the files that the page sends. They last only as long as their request."""

import asyncio
import io
import re
import tempfile
from collections.abc import Mapping
from pathlib import Path

import yaml
from aiohttp import BodyPartReader, MultipartReader

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.images import read_image
from ips_fusion.files.yaml_files import read_yaml
from ips_fusion.reports.page import data_uri
from ips_fusion.site.model import FloorPlan
from ips_fusion.site.pictures import opaque
from ips_fusion.site.plan_files import plan_from_image, read_plan
from ips_fusion.web import fields
from ips_fusion.web.fields import Json

MOST_FILES = 2  # a map's YAML and its image, or GeoJSON and its floor_info.json
PREVIEW_SIDE = 2400  # pixels
YAML, GEOJSON = (".yaml", ".yml"), (".json", ".geojson")


async def read_upload(parts: MultipartReader, scale: Json, folder: Path) -> FloorPlan | Json:
    """A plan; or, for a picture that has no `scale` yet, its preview."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".ips-", dir=folder) as scratch:
        try:
            files: list[Path] = []
            while part := await parts.next():
                limits.check_count("the upload", len(files) + 1, MOST_FILES, "files")
                if not isinstance(part, BodyPartReader):
                    raise IpsError("the upload must hold plain files")
                files.append(await _receive(part, Path(scratch)))
            return await asyncio.to_thread(_read, files, scale)
        except (IpsError, ValueError) as fault:  # the latter for a malformed request
            raise IpsError(str(fault).replace(f"{scratch}/", "")) from None


async def _receive(part: BodyPartReader, folder: Path) -> Path:
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", re.split(r"[/\\]", part.filename or "")[-1])
    path = folder / (plain[-100:] if plain.strip(".") else "upload")
    limit = _byte_limits().get(path.suffix.lower(), limits.IMAGE_BYTES)
    with path.open("wb") as file:
        while chunk := await part.read_chunk(2**16):
            limits.check_count(path, file.tell() + len(chunk), limit, "bytes")
            file.write(chunk)
    return path


def _byte_limits() -> Mapping[str, int]:
    return dict.fromkeys(YAML, limits.YAML_BYTES) | dict.fromkeys(GEOJSON, limits.GEOJSON_BYTES)


def _read(files: list[Path], scale: Json) -> FloorPlan | Json:
    maps = [file for file in files if file.suffix.lower() in YAML + GEOJSON]
    pictures = [file for file in files if file not in maps]
    if maps:
        chosen = min(maps, key=lambda file: file.name == "floor_info.json")
        if chosen.suffix.lower() in YAML:
            _confine(chosen, pictures)
        return read_plan(chosen)
    if len(pictures) != 1:
        raise IpsError("choose one picture, or a map's YAML with its image, or GeoJSON")
    if not scale:
        return _preview(pictures[0])
    x1, y1, x2, y2 = fields.numbers(scale.get("between"), "the two points", 4)
    length = fields.number(scale.get("length"), "the length")
    return plan_from_image(pictures[0], length, (x1, y1, x2, y2))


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
