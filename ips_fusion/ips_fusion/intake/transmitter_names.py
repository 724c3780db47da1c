"""Find a reading's transmitter in the site, which may name it by MAC or by advertised id."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ips_fusion.identifiers import is_mac, normalise_id
from ips_fusion.measurements import RadioSource, Rssi

SWITCHES = 3  # returns to an earlier MAC that show several beacons; one that rotates never returns
RECENT = 16
OTHER_SOURCE: dict[str, RadioSource] = {"ble": "wifi", "wifi": "ble"}
OLDEST_READING = 5.0  # s from reception to report
STALE, STRANGER = "stale reading", "transmitter not in the site"  # routine reasons for a drop


class TransmitterNames:
    """Memory is bounded by the site: strangers' devices leave no trace."""

    def __init__(self, known: Iterable[tuple[str, str]], dropped: Counter[str]) -> None:
        """`known` are the site's transmitters, by source and id."""
        self._keys, self._dropped = frozenset(known), dropped
        self._known = {name for _, name in self._keys}
        self._reversed: dict[str, str] | None = None
        self._addresses: dict[str, list[str]] = {}
        self._returns: dict[str, int] = {}
        self._matched = self._unmatched = False
        self._reversed_example = ""

    def warnings(self) -> list[str]:
        found = [
            f"several beacons share the id {name}: list them by MAC"
            f" ({', '.join(self._addresses[name])})"
            for name, returns in self._returns.items()
            if returns >= SWITCHES
        ]
        if self._reversed_example:
            found.append(
                f"ids match the site only with their bytes reversed: {self._reversed_example}"
            )
        if self._known and self._unmatched and not self._matched:
            found.append("no reading is from a transmitter of the site: `ips doctor` lists ids")
        elif self._dropped[STALE] and not self._matched:
            found.append(f"every reading is being dropped: its age is over {OLDEST_READING:g} s")
        return found

    def resolve(self, reading: Rssi) -> Rssi | None:
        """The reading under the site's name for its transmitter; or None, and it is counted."""
        if reading.age > OLDEST_READING:
            self._dropped[STALE] += 1
            return None
        name = reading.transmitter if reading.transmitter in self._known else self._name(reading)
        if not name:
            self._dropped[STRANGER] += 1
            self._unmatched = True
            return None
        self._matched = True
        # A table that does not say which radio it is from passes for BLE.
        known = (reading.source, name) in self._keys
        if known and name == reading.transmitter:
            return reading
        source = reading.source if known else OTHER_SOURCE[reading.source]
        return Rssi(reading.t, name, reading.dbm, source, reading.alias, reading.age)

    def _name(self, reading: Rssi) -> str | None:
        address, alias = normalise_id(reading.transmitter), normalise_id(reading.alias)
        if address in self._known:
            return address
        if alias in self._known:
            return None if self._is_shared(alias, address) else alias
        if self._matched and not self._reversed_example:
            return None
        if self._reversed is None:
            self._reversed = {each: name for name in self._known for each in _reversals(name)}
        for heard in (address, alias):
            if name := self._reversed.get(heard):
                self._reversed_example = f"{heard} is taken for {name}"
                return name
        return None

    def _is_shared(self, name: str, address: str) -> bool:
        addresses = self._addresses.setdefault(name, [address])
        if addresses[-1] != address:
            if address in addresses:
                addresses.remove(address)
                self._returns[name] = self._returns.get(name, 0) + 1
            addresses.append(address)
            del addresses[:-RECENT]
        return self._returns.get(name, 0) >= SWITCHES


def _reversals(name: str) -> Iterator[str]:
    """The id as software with the other byte order reports it."""
    if is_mac(name):
        yield ":".join(name.split(":")[::-1])
    elif found := re.fullmatch(r"([0-9a-f-]{36}):(\d+):(\d+)", name):
        uuid, numbers = found[1].replace("-", ""), (int(found[2]), int(found[3]))
        swapped = tuple((each & 255) << 8 | each >> 8 for each in numbers)
        for digits in (uuid, bytes.fromhex(uuid)[::-1].hex()):
            for major, minor in (numbers, swapped):
                yield normalise_id(f"{digits}:{major}:{minor}")
