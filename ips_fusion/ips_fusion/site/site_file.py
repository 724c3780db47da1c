"""The content of `site.yaml`, format 1."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import yaml

from ips_fusion.files import limits
from ips_fusion.files.yaml_files import Entry, read_yaml
from ips_fusion.site.beacon_files import beacons_from_yaml, read_beacons
from ips_fusion.site.cell_files import cells_from_yaml, read_cells
from ips_fusion.site.learned_files import Learned, LearnedFile
from ips_fusion.site.model import Cell, Floor, Walking
from ips_fusion.site.plan_files import read_plan

FORMAT_VERSION = 1
HEADING = (
    "# An indoor positioning site. Metres, radians and dBm; paths are relative to this file.\n"
)

_FLOOR_KEYS = ("map", "beacons", "cells", "walking", "learned")
_WALKING_RANGES = {"stride_scale": (0.05, 20), "heading_offset": (-7, 7), "heading_sigma": (0, 7)}


def floor_entries(path: Path) -> dict[str, Entry]:
    """Each floor's part of the file, by name, without reading the files that it names."""
    root = read_yaml(path)
    if "resolution" in root.fields():
        root.refuse("this is a map, not a site; make one with `ips survey --map`")
    _check_version(root.fields(["format_version"])["format_version"])
    listed = root.fields(["format_version", "floors"], [])["floors"]
    limits.check_count(listed.place, len(listed.items()), limits.FLOORS, "floors")
    entries: dict[str, Entry] = {}
    for entry in listed.items():
        name = entry.fields(["name"], _FLOOR_KEYS)["name"].text()
        if entries.setdefault(name, entry) is not entry:
            entry.refuse(f"two floors are named {name!r}")
    if not entries:
        listed.refuse("the site has no floors")
    return entries


def read_floor(entry: Entry) -> Floor:
    fields = entry.fields()
    plan = read_plan(fields["map"].file(), fields["name"].text()) if "map" in fields else None
    learned: Learned = LearnedFile(fields["learned"].file()) if "learned" in fields else {}
    return replace(read_inline(entry), plan=plan, learned=learned)


def read_inline(entry: Entry) -> Floor:
    """The floor without its plan and learned arrays."""
    fields = entry.fields()
    floor = Floor(fields["name"].text())
    if beacons := fields.get("beacons"):
        if beacons.is_text:
            floor = replace(floor, beacons=read_beacons(beacons.file(), floor.name))
        else:
            floor = replace(floor, beacons=beacons_from_yaml(beacons))
    if cells := fields.get("cells"):
        if cells.is_text:
            plan = fields["map"].file() if "map" in fields else None
            floor = replace(floor, cells=read_cells(cells.file(), floor.name, plan))
        else:
            floor = replace(floor, cells=cells_from_yaml(cells))
    return replace(floor, walking=_walking(fields["walking"])) if "walking" in fields else floor


def floor_node(floor: Floor, files: Mapping[str, str]) -> yaml.Node:
    """`files` holds the paths of the floor's `map` and `learned` files, if it has them."""
    fields: dict[str, object] = {"name": floor.name, **files}
    fields["walking"] = _plain(asdict(floor.walking))
    if floor.beacons:
        fields["beacons"] = [_plain(asdict(beacon)) for beacon in floor.beacons]
    if floor.cells:
        fields["cells"] = [_cell(cell) for cell in floor.cells]
    return _node(fields)


def site_text(floors: Sequence[yaml.Node]) -> str:
    root = _node({"format_version": FORMAT_VERSION, "floors": []})
    root.value[-1] = (_node("floors"), yaml.SequenceNode("tag:yaml.org,2002:seq", list(floors)))
    return HEADING + str(yaml.serialize(root, allow_unicode=True, width=160))


def _node(value: object) -> yaml.Node:
    dumper = yaml.SafeDumper(io.StringIO(), default_flow_style=None, sort_keys=False)
    return dumper.represent_data(value)


def _plain(values: Mapping[str, str | float | None]) -> dict[str, str | float]:
    """Less what is unknown, and without NumPy's scalars, which YAML cannot write."""
    return {
        key: str(value) if isinstance(value, str) else float(value)
        for key, value in values.items()
        if value is not None
    }


def _cell(cell: Cell) -> dict[str, object]:
    outline = [[float(x), float(y)] for x, y in cell.outline]
    return {"name": str(cell.name), **({"outline": outline} if outline else {})}


def _check_version(entry: Entry) -> None:
    version = entry.number()
    if version > FORMAT_VERSION:
        entry.refuse(
            f"the site has format {version:g}, and this version reads up to {FORMAT_VERSION};"
            " upgrade ips_fusion"
        )
    if version != FORMAT_VERSION:
        entry.refuse(f"format_version must be {FORMAT_VERSION}, not {entry.text()}")


def _walking(entry: Entry) -> Walking:
    values = {}
    for name, field in entry.fields((), _WALKING_RANGES).items():
        low, high = _WALKING_RANGES[name]
        values[name] = field.number()
        if not low <= values[name] <= high:
            field.refuse(f"{name} must be from {low} to {high}, not {field.text()}")
    return Walking(**values)
