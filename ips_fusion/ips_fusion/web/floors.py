"""A site's floors, as the page reads and saves them.

A floor's version is a digest of all that it holds. A save names the version that it started from.
"""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path

import yaml
from shapely import geometry

from ips_fusion.errors import IpsError
from ips_fusion.files.yaml_files import Entry
from ips_fusion.identifiers import normalise_id
from ips_fusion.recordings.recording import Recording
from ips_fusion.reports.replay import floor_drawing
from ips_fusion.site import site_file
from ips_fusion.site.model import Beacon, Cell, Floor, FloorPlan
from ips_fusion.site.plausibility import placement_warnings
from ips_fusion.site.storage import site_yaml
from ips_fusion.survey.findings import Findings
from ips_fusion.web import fields
from ips_fusion.web.fields import Json
from ips_fusion.web.warnings_log import logged_warnings
from ips_fusion.workflows.surveying import survey_into

NEW = ""  # the version of a floor that is not there yet


class ChangedError(IpsError):
    """The floor is no longer the one that an edit or a survey started from."""


def describe_floors(site: Path) -> list[Json]:
    return [_described(entry) for entry in _entries(site).values()]


def survey_basis(site: Path, name: str) -> list[str]:
    return _basis(_entries(site)[name])


def read_floor(site: Path, name: str) -> tuple[Floor, str]:
    """With its version."""
    entry = _entries(site).get(name)
    return _read(entry) if entry else (Floor(name), NEW)


def save_edits(site: Path, edits: Json, plan: FloorPlan | None) -> list[str]:
    """Gives what there is to warn of."""
    floor, _ = read_floor(site, fields.text(edits.get("name"), "the floor's name"))
    floor = replace(
        floor,
        plan=plan or floor.plan,
        beacons=tuple(map(_beacon, fields.items(edits.get("beacons"), "beacons"))),
        cells=tuple(map(_cell, fields.items(edits.get("cells"), "rooms"))),
    )
    with logged_warnings() as warnings:
        survey_unless_changed(site, floor, str(edits.get("version")), [])
    return [*placement_warnings(floor), *warnings]


def survey_unless_changed(
    site: Path, floor: Floor, version: str, recordings: Sequence[Recording]
) -> Findings:
    found = []

    def approve(findings: Findings) -> None:
        if read_floor(site, floor.name)[1] != version:
            raise ChangedError(f"floor {floor.name} was changed meanwhile, so nothing was saved")
        found.append(findings)

    # One process, so that the tracker keeps a core.
    survey_into(site, floor, recordings, None, jobs=1, approve=approve)
    return found[0]


def _entries(site: Path) -> dict[str, Entry]:
    return site_file.floor_entries(site_yaml(site)) if site_yaml(site).exists() else {}


def _read(entry: Entry) -> tuple[Floor, str]:
    """The plan, beacons and cells may be in files of the user's own, so they count too."""
    floor = site_file.read_floor(entry)
    plan = floor.plan
    held = yaml.serialize(entry.node), floor.beacons, floor.cells, plan and plan.bounds
    digest = hashlib.sha256(ascii(held).encode() + (plan.occupancy.tobytes() if plan else b""))
    return floor, digest.hexdigest()


def _basis(entry: Entry) -> list[str]:
    """What a survey's coverage is true of. Saved files are named after their content."""
    return [each.text() for key, each in entry.fields().items() if key in ("map", "learned")]


def _described(entry: Entry) -> Json:
    floor, version = _read(entry)
    return {
        **floor_drawing(floor),
        "beacons": [asdict(beacon) for beacon in floor.beacons],
        "version": version,
        "basis": _basis(entry),
        "surveyed": bool(floor.learned),
    }


def _beacon(value: object) -> Beacon:
    given = fields.mapping(value, "a beacon")
    name = normalise_id(fields.text(given.get("id"), "a beacon's id"))
    keys = ["x", "y", *(key for key in ("z", "rssi_1m", "exponent") if given.get(key) is not None)]
    return Beacon(name, **{key: fields.number(given.get(key), f"{key} of {name}") for key in keys})


def _cell(value: object) -> Cell:
    given = fields.mapping(value, "a room")
    name = fields.text(given.get("name"), "a room's name")
    listed = fields.items(given.get("outline"), f"the outline of {name}")
    corners = [fields.numbers(corner, f"a corner of {name}", 2) for corner in listed]
    # Only what was just drawn: an outline from a file is kept as it was given.
    if given.get("drawn") and not (len(corners) > 2 and geometry.Polygon(corners).is_valid):
        raise IpsError(f"the outline of {name} crosses itself, or has no area; draw it again")
    return Cell(name, tuple((x, y) for x, y in corners))
