"""The anchors whose ranges were heard, against the site's list."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import median

from ips_fusion.diagnosis.findings import Finding
from ips_fusion.measurements import Range, fault_in
from ips_fusion.site.model import Site

REACH = 100.0  # m; no radio ranges further indoors
MARGIN = 10.0  # m by which a tag may be further off than twice the anchors' spread


def check_ranges(ranges: Sequence[Range], site: Site | None) -> Iterator[Finding]:
    heard: dict[str, list[float]] = defaultdict(list)
    for each in ranges:
        if not fault_in(each):
            heard[each.beacon].append(each.distance)
    if bad := len(ranges) - sum(map(len, heard.values())):
        text = f"{bad} of {len(ranges)} ranges are negative or not numbers, and will be dropped"
        yield Finding("warning" if heard else "error", text, "calibrate the antenna delay")
    listed = {b.id: (b.x, b.y) for floor in site.floors for b in floor.beacons} if site else {}
    for name, distances in sorted(heard.items()):
        text = f"anchor {name!r} is {median(distances):.2f} m away, from {len(distances)} range(s)"
        if site and name not in listed:
            yield Finding("warning", f"{text}, but not in the site", "list it under `beacons:`")
        else:
            yield Finding("ok", text)
    known = [listed[name] for name in heard if name in listed]
    longest = REACH
    if len(known) >= 3:
        longest = min(REACH, MARGIN + 2 * max(math.dist(a, b) for a in known for b in known))
    if heard and (typical := median(map(median, heard.values()))) > longest:
        text = f"ranges are about {typical:.0f} m: are they in millimetres or centimetres?"
        yield Finding("error", text, "publish metres")
    elif site and len(known) < 3:
        text = f"only {len(known)} listed anchor(s) are heard, and a position needs three"
        yield Finding("warning", text, "check the others' power, and their ids in the site")
