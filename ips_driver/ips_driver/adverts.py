"""Find the id in a Bluetooth LE advertisement. Any bytes are legal input: they come off the air."""

import struct
import uuid
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

SOME_SERVICES, ALL_SERVICES, SERVICE_DATA, MANUFACTURER_DATA = 0x02, 0x03, 0x16, 0xFF
IBEACON = bytes.fromhex("4c000215")
ALTBEACON = bytes.fromhex("beac")
EDDYSTONE = bytes.fromhex("aafe")
EDDYSTONE_UID = EDDYSTONE + b"\x00"


class Reading(NamedTuple):
    """`id` is empty if the advertisement holds none."""

    t: float
    address: str
    id: str
    rssi: float


@lru_cache(maxsize=4096)
def advertised_id(data: bytes) -> str:
    """The iBeacon, AltBeacon or Eddystone-UID id; else the first 16-bit service id; else ""."""
    service = ""
    for kind, value in _records(data):
        if beacon := _beacon_id(kind, value):
            return beacon
        service = service or _service_id(kind, value)
    return service


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Type and value of each record, up to the padding or the first that is cut short."""
    while data and 0 < data[0] < len(data):
        end = 1 + data[0]
        yield data[1], data[2:end]
        data = data[end:]


def _beacon_id(kind: int, value: bytes) -> str:
    if kind == MANUFACTURER_DATA and len(value) >= 25:
        if value.startswith(IBEACON) or value[2:4] == ALTBEACON:
            group, major, minor = struct.unpack_from(">16sHH", value, 4)
            return f"{uuid.UUID(bytes=group)}:{major}:{minor}"
    elif kind == SERVICE_DATA and len(value) >= 20 and value.startswith(EDDYSTONE_UID):
        return f"{value[4:14].hex()}:{value[14:20].hex()}"
    return ""


def _service_id(kind: int, value: bytes) -> str:
    names_service = kind in (SOME_SERVICES, ALL_SERVICES, SERVICE_DATA) and len(value) >= 2
    # Every Eddystone frame carries that format's service id, so it names no beacon.
    if not names_service or value.startswith(EDDYSTONE):
        return ""
    return f"0x{int.from_bytes(value[:2], 'little'):04x}"
