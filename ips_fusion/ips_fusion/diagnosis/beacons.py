"""The beacons that were heard: as lines for a site, and against the site's list."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median

from ips_fusion.diagnosis.findings import Finding
from ips_fusion.identifiers import is_mac
from ips_fusion.measurements import Rssi
from ips_fusion.site.model import Site


@dataclass(frozen=True)
class Heard:
    address: str
    id: str
    shares_id: bool
    dbm: float
    readings: int

    @property
    def name(self) -> str:
        """What a site should call it."""
        return self.address if self.shares_id or not self.id else self.id


def summarise(readings: Iterable[Rssi]) -> list[Heard]:
    """One for each address, strongest first."""
    levels: dict[str, list[float]] = defaultdict(list)
    ids: dict[str, str] = {}
    for reading in readings:
        levels[reading.transmitter].append(reading.dbm)
        # A beacon may take turns between frames. The longest id is the most particular.
        ids[reading.transmitter] = max(ids.get(reading.transmitter, ""), reading.alias, key=len)
    owners = Counter(ids.values())
    heard = [
        Heard(address, name, bool(name) and owners[name] > 1, median(dbm), len(dbm))
        for (address, name), dbm in zip(ids.items(), levels.values(), strict=True)
    ]
    return sorted(heard, key=lambda each: -each.dbm)


def site_lines(heard: Iterable[Heard], site: Site | None = None) -> Iterator[str]:
    """YAML for a floor's `beacons`, with the places left to fill in. Listed ones are comments."""
    listed = _listed(site)
    for each in heard:
        note = f"{each.dbm:.0f} dBm, {each.readings} reading(s)"
        if each.name != each.address and is_mac(each.address):
            note += f", MAC {each.address}"
        if listed & {each.name, each.address}:
            yield f"# {json.dumps(each.name)} is in the site: {note}"
        else:
            yield f"- {{id: {json.dumps(each.name)}, x: X, y: Y, z: Z}}  # {note}"


def check_beacons(
    heard: Sequence[Heard], site: Site | None, ranged: Collection[str] = ()
) -> Iterator[Finding]:
    """`ranged` are the beacons that were heard by their ranges."""
    if not heard and not ranged:
        yield Finding("error", "no beacon is heard", "power them; see `beacons` in `ips tag show`")
        return
    yield Finding("ok", f"{len({*(each.address for each in heard), *ranged})} transmitter(s) heard")
    listed = _listed(site)
    for name in sorted({each.id for each in heard if each.shares_id}):
        addresses = [each.address for each in heard if each.id == name]
        # Phones and headphones share service ids as a matter of course.
        if (name in listed or not name.startswith("0x")) and not listed.issuperset(addresses):
            yield Finding(
                "error" if name in listed else "warning",
                f"{len(addresses)} beacons share the id {name}",
                f"give each its own id, or list them by MAC: {', '.join(sorted(addresses))}",
            )
    missing = listed - {name for each in heard for name in (each.address, each.id)} - {*ranged}
    for name in sorted(missing):
        yield Finding(
            "error" if missing == listed else "warning",
            f"{name} is in the site, but was never heard",
            "bring the tag near it, check its power, and compare its id with those heard",
        )


def _listed(site: Site | None) -> set[str]:
    return {beacon.id for floor in site.floors for beacon in floor.beacons} if site else set()
