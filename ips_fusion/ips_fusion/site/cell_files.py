"""Named rooms, in GeoJSON, YAML or a table."""

from collections import Counter
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np

from ips_fusion.arrays import Floats
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.numbers import LENGTH
from ips_fusion.files.text import legible
from ips_fusion.files.yaml_files import Entry, read_yaml
from ips_fusion.site.cell_names import CellNames, folded
from ips_fusion.site.geojson import in_degrees, is_geojson
from ips_fusion.site.lists import open_list
from ips_fusion.site.model import Cell

_NAME_KEYS = ("name", "cell", "room_name", "name:en", "label", "alt_name", "ref", "room")
_BOX = ("xmin", "ymin", "xmax", "ymax")
_HEADERS = [f"{name},{place}" for name in ("cell", "beacon") for place in ("x,y", ",".join(_BOX))]

Outlines = list[tuple[str, Floats]]


def read_cells(
    path: Path | str, floor: str | None = None, plan: Path | None = None
) -> tuple[Cell, ...]:
    """Those on `floor`. Longitude and latitude take the frame of `plan`, if that is GeoJSON."""
    path = Path(path)
    if path.suffix.lower() in (".yaml", ".yml"):
        root = read_yaml(path)
        return cells_from_yaml(root.fields(["cells"])["cells"] if root.is_mapping else root)
    outlines = _from_geojson(path, floor, plan) if is_geojson(path) else _from_table(path, floor)
    limits.check_count(path, len(outlines), limits.CELLS, "cells")
    seen: Counter[str] = Counter()
    cells = []
    for name, ring in outlines:
        seen[folded(name)] += 1
        count = seen[folded(name)]
        cells.append(Cell(name if count == 1 else f"{name} ({count})", _open_ring(ring)))
    return tuple(cells)


def cells_from_yaml(entry: Entry) -> tuple[Cell, ...]:
    items = entry.items()
    limits.check_count(entry.place, len(items), limits.CELLS, "cells")
    cells: dict[str, Cell] = {}
    for item in items:
        fields = item.fields(["name"], ["outline"])
        name = fields["name"].text()
        corners = fields["outline"].items() if "outline" in fields else []
        if name in cells:
            item.refuse(f"two cells are named {name!r}")
        if len(corners) in (1, 2):
            item.refuse(f"the outline of {name!r} needs at least three corners")
        cells[name] = Cell(name, tuple(map(_corner, corners)))
    return tuple(cells.values())


def _corner(entry: Entry) -> tuple[float, float]:
    values = [value.number(LENGTH) for value in entry.items()]
    if len(values) != 2:
        entry.refuse("a corner must be [x, y]")
    return values[0], values[1]


def _from_geojson(path: Path, floor: str | None, plan: Path | None) -> Outlines:
    from ips_fusion.site.layout import Role, read_layout

    layout = read_layout(path)
    outlines = [
        (legible(name, path), rings[0])
        for part in layout.on_level(floor)
        if part.role in (Role.ROOM, Role.AREA) or not part.tagged
        if (name := part.feature.text(*_NAME_KEYS))
        for rings in part.feature.polygons
    ]
    if not outlines:
        raise IpsError(f"{path}: no polygon has a `name` property")
    if not in_degrees(np.concatenate([ring for _, ring in outlines])):
        return outlines
    plans = (plan, path.parent / "geojson_map.json")
    if drawn := next((each for each in plans if each and each.exists() and is_geojson(each)), None):
        layout = read_layout(drawn)
    elif plan or not any(part.tagged for part in layout.parts):
        raise IpsError(
            f"{path}: cells in longitude and latitude need a GeoJSON --map with them; or give them"
            " in metres"
        )
    return [(name, layout.frame.metres(ring)) for name, ring in outlines]


def _from_table(path: Path, floor: str | None) -> Outlines:
    """A row for each corner, or for each rectangle. A name need not be repeated down the rows."""
    table, names, name = open_list(path, _HEADERS, floor), CellNames(), ""
    boxes = table.has(",".join(_BOX))
    rows = []
    for line, row in table.rows():
        with table.strictly(line, row):
            name = names.spelling(
                table.text(row, "cell" if table.has("cell") else "beacon") or name
            )
            if not name:
                raise ValueError("the room's name is empty")
            rows.append((name, [table.finite(row, each) for each in (_BOX if boxes else "xy")]))
    if not rows:
        raise IpsError(f"{path}: lists no rooms")
    if boxes:
        return [(name, np.take(box, [[0, 1], [2, 1], [2, 3], [0, 3]])) for name, box in rows]
    outlines = [(k, np.array([xy for _, xy in run])) for k, run in groupby(rows, itemgetter(0))]
    for name, ring in outlines:
        if len(ring) < 3:
            raise IpsError(f"{path}: {name!r} needs three or more corners, in rows that adjoin")
    return outlines


def _open_ring(ring: Floats) -> tuple[tuple[float, float], ...]:
    closed = len(ring) > 3 and (ring[0] == ring[-1]).all()
    return tuple((x, y) for x, y in (ring[:-1] if closed else ring).round(4).tolist())
