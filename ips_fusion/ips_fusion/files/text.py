"""Decode text however it was saved."""

import codecs
import io
import logging
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.archives import MAGIC, Source, open_source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 4096  # characters
_NOT_TEXT = {
    (MAGIC,): "a workbook or an archive; save it as CSV, or unpack it",
    (b"\xd0\xcf\x11\xe0",): "an .xls workbook, or one with a password; save it as .xlsx or CSV",
    (b"\x1f\x8b", b"7z\xbc\xaf", b"Rar!\x1a", b"\xfd7zXZ"): "compressed, and no zip; unpack it",
}
_UNDECODED = re.compile("[\udc80-\udcff]+")
# Western words have an accent here and there. Other scripts' code pages give runs of odd signs.
_WESTERN = re.compile("[À-ÖØ-öø-ÿŒœŠšŽž°ºªµ²€–—‘’“”\xa0]{1,2}")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0b-\x1f\x7f\u200b\ufeff]")


def read_lines(path: Source, limit: int) -> Iterator[str]:
    """Stream a file's lines. Bytes that are not UTF-8 are kept as escapes, for `legible`."""
    return chain.from_iterable(map(io.StringIO, read_blocks(path, limit)))


def read_blocks(path: Source, limit: int) -> Iterator[str]:
    """As `read_lines`, but many whole lines at a time."""
    longest, lines = limits.LINE_LENGTH, 0
    with _open_text(path, limit) as file:
        while block := file.read(_BLOCK) + file.readline(longest):
            block = block.replace("\0", "")  # padding, or what a power cut leaves
            last_line = block.rfind("\n", 0, -1) + 1  # no other can be too long
            lines += block.count("\n", 0, last_line) + 1
            if len(block) - last_line >= longest:
                raise IpsError(f"{path}, line {lines}: over the limit of {longest:,} characters")
            yield block


def read_text(path: Source, limit: int) -> str:
    with _open_text(path, limit) as file:
        return file.read()


def legible(text: str, path: Source) -> str:
    """Settle text that is really used. A code page matters nowhere else in a file."""
    if text.isascii() and text.isprintable():
        return text

    def decode(found: re.Match[str]) -> str:
        western, raw = as_western(found[0]), _raw(found)
        if not _WESTERN.fullmatch(western):
            raise IpsError(f"{path}: {raw[:20]!r} is in an unknown code page; save it as UTF-8")
        return western

    decoded = _UNDECODED.sub(decode, text)
    if decoded != text:
        _warn_of_code_page(path)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", decoded).replace("\xa0", " "))


def as_western(text: str) -> str:
    """For a heading's unit, such as µT, where a wrong guess only gives a unit that is unknown."""
    return _UNDECODED.sub(lambda found: _raw(found).decode("cp1252", "replace"), text)


def _raw(found: re.Match[str]) -> bytes:
    return found[0].encode("utf-8", "surrogateescape")


@lru_cache(maxsize=64)
def _warn_of_code_page(path: Source) -> None:
    logging.getLogger(__name__).warning(
        "%s is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as UTF-8",
        path,
    )


@contextmanager
def _open_text(path: Source, limit: int) -> Iterator[io.TextIOWrapper]:
    with open_source(path, limit) as file:
        head = file.read(512).rstrip(b"\0")
        for marks, kind in _NOT_TEXT.items():
            if head.startswith(marks):
                raise IpsError(f"{path}: this is {kind}")
        file.seek(0)
        try:
            with io.TextIOWrapper(file, _encoding(head), "surrogateescape") as text:
                yield text
        except UnicodeError as fault:
            raise IpsError(f"{path}: the text is damaged or cut short: {fault}") from None


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 3 and 0 not in head[1 - start : 16 : 2]:
            return encoding
    return "utf-8-sig"
