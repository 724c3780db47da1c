"""Files inside zip archives, which are measured before anything is inflated."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from ips_fusion.errors import IpsError
from ips_fusion.files import limits

MAGIC = b"PK\x03\x04"
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others inflate without bound
_ENCRYPTED = 1


@dataclass(frozen=True)
class Member:
    """A file in an archive; or a workbook's sheet, whose `content` is then CSV."""

    container: Path
    entry: str  # its name in the container
    stem: str
    content: bytes | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.container}#{self.entry}"

    @property
    def inner(self) -> PurePosixPath:
        return _inner(self.entry)

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def suffix(self) -> str:
        return self.inner.suffix if self.content is None else ".csv"

    @property
    def parent(self) -> PurePosixPath:
        return self.inner.parent


Source = Path | Member


def is_archive(path: Path) -> bool:
    return starts_with(path, MAGIC)


def starts_with(path: Path, mark: bytes) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(mark)) == mark


def is_hidden(name: str) -> bool:
    """What macOS and Excel leave beside a user's files."""
    return name.startswith((".", "~$", "__MACOSX"))


def archive_members(path: Path) -> list[Member]:
    with open_archive(path) as archive:
        entries = sorted(each.filename for each in archive.infolist() if not each.is_dir())
    shown = (entry for entry in entries if not any(map(is_hidden, _inner(entry).parts)))
    return [Member(path, entry, _inner(entry).stem) for entry in shown]


@contextmanager
def open_source(source: Source, limit: int) -> Iterator[IO[bytes]]:
    if isinstance(source, Path):
        limits.check_file(source, limit)
        with source.open("rb") as file:
            yield file
    elif source.content is not None:
        limits.check_count(source, len(source.content), limit, "bytes")
        yield io.BytesIO(source.content)
    else:
        with open_archive(source.container) as archive, archive.open(source.entry) as member:
            limits.check_count(source, archive.getinfo(source.entry).file_size, limit, "bytes")
            yield member


@contextmanager
def open_archive(path: Path) -> Iterator[zipfile.ZipFile]:
    """The sizes that it declares can be trusted, since `zipfile` reads no further."""
    try:
        with _SmallReads(io.FileIO(path)) as file, zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
            limits.check_count(path, len(entries), limits.ARCHIVE_FILES, "files")
            most = limits.ARCHIVE_INFLATION * path.stat().st_size + 10 * limits.MEGABYTE
            inflated = sum(each.file_size for each in entries)
            limits.check_count(path, inflated, min(most, limits.ARCHIVE_BYTES), "bytes unpacked")
            if any(e.flag_bits & _ENCRYPTED or e.compress_type not in _METHODS for e in entries):
                raise IpsError(f"{path}: it has a password or an unusual compression; unpack it")
            file.listed = True
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as fault:
        raise IpsError(f"{path}: the archive or workbook is damaged: {fault}") from None


def _inner(entry: str) -> PurePosixPath:
    return PurePosixPath(entry.replace("\\", "/"))


class _SmallReads(io.BufferedReader):
    """`zipfile` reads the list of files in one piece, and makes an object of each entry."""

    listed = False

    def read(self, size: int | None = -1) -> bytes:
        if not self.listed:
            what = "bytes in its list of files"
            limits.check_count(self.name, size or 0, limits.ARCHIVE_LIST_BYTES, what)
        return super().read(size)
