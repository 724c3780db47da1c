"""Checks of a site that need no sensor."""

import re
from collections.abc import Iterator

from ips_fusion.diagnosis.findings import Finding
from ips_fusion.identifiers import is_mac
from ips_fusion.radio.geometry import geometry_warnings
from ips_fusion.site.model import Floor, Site
from ips_fusion.site.plausibility import placement_warnings

ADVERTISED_ID = re.compile(r"[0-9a-f-]{36}:\d+:\d+|[0-9a-f]{20}:[0-9a-f]{12}|0x[0-9a-f]{4}")


def check_site(site: Site) -> Iterator[Finding]:
    for floor in site.floors:
        parts = [f"{len(floor.beacons)} listed beacon(s)", f"{len(floor.cells)} cell(s)"]
        parts.append("surveyed" if floor.learned else "not surveyed")
        yield Finding("ok", f"floor {floor.name!r}: {', '.join(parts)}")
        for text, remedy in _faults(floor):
            yield Finding("warning", f"floor {floor.name!r}: {text}", remedy)


def _faults(floor: Floor) -> Iterator[tuple[str, str]]:
    if floor.plan is None:
        yield "no floor plan, so walls cannot help", "add one with `ips survey --map`"
    if not floor.beacons and not floor.learned:
        yield "no beacons and no survey", "list beacons with `ips survey --beacons`"
    for warning in geometry_warnings(floor.beacons):
        yield warning, "put three or more beacons around the area, on different walls"
    for beacon in floor.beacons:
        if not (is_mac(beacon.id) or ADVERTISED_ID.fullmatch(beacon.id)):
            yield (
                f"no tag can hear {beacon.id!r}, which is neither a MAC nor a beacon id",
                "use an id from the beacons heard, unless your own node publishes this name",
            )
    for warning in placement_warnings(floor):
        yield warning, "give places in metres, in the map's frame"
