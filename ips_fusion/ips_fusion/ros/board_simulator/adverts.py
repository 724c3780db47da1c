"""What a beacon with a given id puts on the air."""

import hashlib
import re
import struct
import uuid
from functools import lru_cache

from ips_driver import adverts
from ips_fusion.identifiers import is_mac

FLAGS = bytes.fromhex("020106")
POWER_1M = -59  # dBm
EDDYSTONE_LOSS = 41  # dB from 0 m, where that format states its power, to 1 m


@lru_cache(maxsize=4096)
def on_air(transmitter: str, alias: str = "") -> tuple[bytes, bytes] | None:
    """Address and advertisement, or None for a name that is neither a MAC nor an advertised id."""
    if is_mac(transmitter):
        return bytes.fromhex(transmitter.replace(":", "")), FLAGS + _records(alias)
    if records := _records(transmitter):
        static_random_address = b"\xc2" + hashlib.sha256(transmitter.encode()).digest()[:5]
        return static_random_address, FLAGS + records
    return None


def _records(name: str) -> bytes:
    if found := re.fullmatch(r"([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}):(\d+):(\d+)", name):
        group, major, minor = uuid.UUID(found[1]), int(found[2]), int(found[3])
        if max(major, minor) < 2**16:
            body = struct.pack(">16sHHb", group.bytes, major, minor, POWER_1M)
            return _record(adverts.MANUFACTURER_DATA, adverts.IBEACON + body)
    if re.fullmatch(r"[0-9a-f]{20}:[0-9a-f]{12}", name):
        body = struct.pack(
            "b16s2x", POWER_1M + EDDYSTONE_LOSS, bytes.fromhex(name.replace(":", ""))
        )
        services = _record(adverts.ALL_SERVICES, adverts.EDDYSTONE)
        return services + _record(adverts.SERVICE_DATA, adverts.EDDYSTONE_UID + body)
    if re.fullmatch(r"0x[0-9a-f]{4}", name):
        return _record(adverts.ALL_SERVICES, int(name, 16).to_bytes(2, "little"))
    return b""


def _record(kind: int, value: bytes) -> bytes:
    return bytes([1 + len(value), kind]) + value
