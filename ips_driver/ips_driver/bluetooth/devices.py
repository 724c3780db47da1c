"""Recover advertisements from BlueZ's devices, which keep the last value of each property.

bleak calls back with all of a device's properties whenever BlueZ signals any one of them, so a
new name or a connection comes with an old RSSI.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from ips_driver.adverts import ALL_SERVICES, MANUFACTURER_DATA, SERVICE_DATA

Properties = Mapping[str, Any]

ADVERTISED = {"RSSI", "ManufacturerData", "ServiceData"}
MOST_DEVICES = 4096  # remembered; strangers' devices change address all day
BASE_UUID = "-0000-1000-8000-00805f9b34fb"
LONGEST_VALUE = 254


class Devices:
    """`known` holds the properties of BlueZ's devices before the scan, by object path."""

    def __init__(self, known: Mapping[str, Properties]) -> None:
        self._known = dict(known)

    def advertisement(self, path: str, now: Properties) -> bytes | None:
        """The records of the advertisement behind this update, or None if there was none."""
        before = self._known.pop(path, {})
        self._known[path] = now
        if len(self._known) > MOST_DEVICES:
            del self._known[next(iter(self._known))]
        changed = {name for name in {*before, *now} if before.get(name) != now.get(name)}
        # Only an advertisement makes BlueZ signal a value that has not changed.
        if now.get("RSSI", 0) >= 0 or (changed and changed.isdisjoint(ADVERTISED)):
            return None
        return b"".join(
            bytes([1 + len(value), kind]) + value
            for kind, value in _records(now, before)
            if len(value) <= LONGEST_VALUE
        )


def _records(now: Properties, before: Properties) -> Iterator[tuple[int, bytes]]:
    def signalled(name: str) -> Any:
        """A beacon may send iBeacon and Eddystone frames in turn. The other's is the old object."""
        return now[name].items() if name in now and now[name] is not before.get(name) else ()

    for uuid in now.get("UUIDs", ()):
        if service := _short(uuid):
            yield ALL_SERVICES, service
    for uuid, data in signalled("ServiceData"):
        if service := _short(uuid):
            yield SERVICE_DATA, service + bytes(data)
    for company, data in signalled("ManufacturerData"):
        yield MANUFACTURER_DATA, company.to_bytes(2, "little") + bytes(data)


def _short(uuid: str) -> bytes:
    """A 16-bit service id as it is on the air, or nothing for a longer one."""
    is_short = uuid.startswith("0000") and uuid.endswith(BASE_UUID)
    return bytes.fromhex(uuid[4:8])[::-1] if is_short else b""
