"""Read an MCAP file from front to back.

rosbags needs the index at the end, which is just what a recording that was cut short lacks. The
`mcap` library does not, but it loses all of a chunk that is cut, and inflates one without a limit.
"""

import io
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

import lz4.frame

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.zstandard import inflate

MAGIC = b"\x89MCAP0\r\n"

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 3, 4, 5, 6, 15
_RECORD_HEAD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<HIQQ")
_CHUNK_HEAD = struct.Struct("<QQQI")


class RawMessage(NamedTuple):
    """`received` is the recorder's clock in nanoseconds, not the header's stamp."""

    topic: str
    type: str
    received: int
    data: bytes


class DamageError(Exception):
    """Raised after all that is whole has been yielded."""


def scan_mcap(path: Path) -> Iterator[RawMessage]:
    schemas: dict[bytes, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    try:
        for kind, body in _unchunked(path):
            if kind == _MESSAGE:
                channel, _, received, _ = _MESSAGE_HEAD.unpack_from(body)
                yield RawMessage(*channels[channel], received, body[_MESSAGE_HEAD.size :])
            elif kind == _SCHEMA:
                schemas[body[:2]] = _string(body, 2)
            elif kind == _CHANNEL:
                channel = int.from_bytes(body[:2], "little")
                channels[channel] = _string(body, 4), schemas.get(body[2:4], "")
    except (struct.error, KeyError, UnicodeDecodeError):
        raise DamageError from None


def _unchunked(path: Path) -> Iterator[tuple[int, bytes]]:
    intact = True
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        for kind, body, whole in _records(file, path):
            if kind == _DATA_END and intact:
                return
            if kind == _CHUNK:
                content, sound = _chunk_content(body, path)
                intact = intact and sound
                inner = _records(io.BytesIO(content), path)
                yield from ((kind, body) for kind, body, whole in inner if whole)
            elif whole:
                yield kind, body
    raise DamageError


def _records(file: IO[bytes], path: Path) -> Iterator[tuple[int, bytes, bool]]:
    """Each record's kind and body, and whether that is whole."""
    while len(head := file.read(_RECORD_HEAD.size)) == _RECORD_HEAD.size:
        kind, size = _RECORD_HEAD.unpack(head)
        if not kind:  # a power cut leaves zeros
            return
        body = file.read(min(size, limits.BAG_CHUNK_BYTES))
        if len(body) == limits.BAG_CHUNK_BYTES:
            limits.check_count(path, size, limits.BAG_CHUNK_BYTES, "bytes in one record")
        yield kind, body, len(body) == size


def _chunk_content(body: bytes, path: Path) -> tuple[bytes, bool]:
    """As much as can be trusted, and whether that is all of it."""
    _, _, size, checksum = _CHUNK_HEAD.unpack_from(body)
    limits.check_count(path, size, limits.BAG_CHUNK_BYTES, "bytes in one chunk")
    compression = _string(body, _CHUNK_HEAD.size)
    content = body[_CHUNK_HEAD.size + 4 + len(compression) + 8 :]
    if compression == "zstd":
        content = inflate(content, size)
    elif compression == "lz4":
        try:
            content = lz4.frame.LZ4FrameDecompressor().decompress(content, size)
        except RuntimeError:
            content = b""
    elif compression:
        raise IpsError(f"{path}: unknown compression {compression[:20]!r}")
    if len(content) == size and checksum and zlib.crc32(content) != checksum:
        return b"", False
    return content, len(content) == size


def _string(body: bytes, offset: int) -> str:
    (length,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + length].decode()
