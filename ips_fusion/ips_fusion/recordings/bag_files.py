"""The files of a rosbag2, which may be split, compressed, cut short or without their metadata."""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files import limits, zstandard
from ips_fusion.files.atomic import writing
from ips_fusion.files.sources import split_part
from ips_fusion.files.yaml_files import read_yaml
from ips_fusion.recordings.mcap_scan import MAGIC, DamageError, RawMessage, scan_mcap

_SQLITE = b"SQLite format 3\0"
_LIVE_JOURNAL = bytes.fromhex("d9d505f920a163d7")
_ROS_1 = b"#ROSBAG V"
_SUFFIXES = (".db3", ".mcap", ".db3.zstd", ".mcap.zstd")


def locate_bag(path: Path) -> tuple[Path, str | None] | None:
    """The bag and the namespace in `BAG` or `BAG#NAMESPACE`, if that is a bag."""
    bag, namespace = split_part(path)
    return (bag, None if bag == path else namespace) if storage_files(bag) else None


def storage_files(path: Path) -> list[Path]:
    """In the order of recording. Empty if this is no bag."""
    if path.is_file() and path.name != "metadata.yaml":
        head = _head(path)
        if head.startswith(_ROS_1):
            raise IpsError(f"{path}: a ROS 1 bag; convert it with `rosbags-convert`")
        known = head.startswith((MAGIC, _SQLITE)) or path.name.endswith(_SUFFIXES)
        return [path] if known else []
    folder = path.parent if path.is_file() else path
    if not folder.is_dir():
        return []
    names = {file.name for file in folder.iterdir() if file.is_file() and file.name[0] != "."}
    # A file beside its own .zstd was being compressed, and is the whole one.
    files = [n for n in names if n.endswith(_SUFFIXES) and n.rpartition(".zstd")[0] not in names]
    if "metadata.yaml" not in names and len({re.sub(r"_\d+\..*", "", n) for n in files}) > 1:
        raise IpsError(f"{folder}: holds several bags; name one of them")
    return [folder / name for name in sorted(files, key=lambda name: (len(name), name))]


def missing_files(path: Path) -> list[str]:
    """Those that a bag folder's metadata lists, and that are not there."""
    with suppress(IpsError, KeyError):
        information = read_yaml(path / "metadata.yaml").fields()["rosbag2_bagfile_information"]
        listed = (Path(item.text()) for item in information.fields()["relative_file_paths"].items())
        return [file.name for file in listed if not (path / file.name).exists()]
    return []


def scan_file(path: Path) -> Iterator[RawMessage]:
    """Every message, in the order written. Raises `DamageError` if some are lost."""
    limits.check_file(path, limits.RECORDING_BYTES)
    if not _head(path).startswith(zstandard.MAGIC):
        yield from _scan_plain(path)
        return
    most = min(limits.RECORDING_BYTES, limits.INFLATION * path.stat().st_size + limits.MEGABYTE)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, path.stem)
        with path.open("rb") as packed, writing(tempfile.gettempdir()), plain.open("wb") as file:
            for block in zstandard.inflate_stream(packed):
                limits.check_count(path, file.tell(), most, "bytes when inflated")
                file.write(block)
        yield from _scan_plain(plain)


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(16)


def _scan_plain(path: Path) -> Iterator[RawMessage]:
    return scan_mcap(path) if _head(path).startswith(MAGIC) else _scan_sqlite(path)


def _scan_sqlite(path: Path) -> Iterator[RawMessage]:
    journal = path.with_name(path.name + "-journal")
    if not (journal.is_file() and _head(journal).startswith(_LIVE_JOURNAL)):
        yield from _scan_database(path)
        return
    # A recorder was killed as it saved. sqlite undoes that by writing, so it gets a copy.
    with tempfile.TemporaryDirectory() as folder:
        with writing(tempfile.gettempdir()), suppress(FileNotFoundError):
            shutil.copyfile(path, copy := Path(folder, path.name))
            shutil.copyfile(journal, Path(folder, journal.name))
        yield from _scan_database(copy, "mode=rw")


def _scan_database(path: Path, mode: str = "immutable=1") -> Iterator[RawMessage]:
    # A recorder that was killed may have left its last messages in a write-ahead log.
    mode = "mode=ro" if path.with_name(path.name + "-wal").exists() else mode
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?{mode}", uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # opens a file that is cut short
            tables = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
            if not {("topics",), ("messages",)} <= set(tables):  # a view could run for ever
                raise DamageError
            listed = database.execute("SELECT id, name, type FROM topics")
            topics = {key: (str(name), str(kind)) for key, name, kind in listed}
            query = "SELECT topic_id, timestamp, data FROM messages ORDER BY rowid"
            for key, received, data in database.execute(query):
                if key in topics and isinstance(received, int) and isinstance(data, bytes):
                    yield RawMessage(*topics[key], received, data)
    except sqlite3.Error:
        raise DamageError from None
