"""rosbags' two storage writers, made to write to a given file, and to save it on demand.

They offer neither, so all that reaches past their public API is here.
"""

import os
import sqlite3
import tempfile
from pathlib import Path

from rosbags.rosbag2 import CompressionMode, StoragePlugin, Writer
from rosbags.rosbag2.storage_mcap import McapWriter
from rosbags.rosbag2.storage_sqlite3 import Sqlite3Writer

FOLDER_FILE = "recording.db3"


class SqliteFile(Sqlite3Writer):
    def __init__(self, file: Path) -> None:
        self.path, self.conn = file, sqlite3.connect(file)
        self.cursor = self.conn.executescript(f"BEGIN; {self.SQLITE_SCHEMA} COMMIT;")

    def save(self) -> None:
        self.conn.commit()


class McapFile(McapWriter):
    def __init__(self, file: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            super().__init__(Path(scratch), CompressionMode.NONE)
            self.bio.close()
            header = self.path.read_bytes()
        self.path, self.bio = file, file.open("xb")
        self.bio.write(header)

    def save(self) -> None:
        if self.chunk.bio.tell():
            self.close_chunk()
        self.bio.flush()
        os.fsync(self.bio.fileno())


def open_bag(path: Path) -> tuple[Writer, SqliteFile | McapFile]:
    """One file if the name ends in .mcap or .db3, and otherwise a folder."""
    suffix = path.suffix.lower()
    plugin = StoragePlugin.MCAP if suffix == ".mcap" else StoragePlugin.SQLITE3
    writer = Writer(path, version=8, storage_plugin=plugin)  # Humble cannot parse version 9.
    writer.set_custom_data("written_by", "ips_fusion")
    file = path if suffix in (".mcap", ".db3") else path / FOLDER_FILE
    file.parent.mkdir(parents=True, exist_ok=True)
    writer.storage = storage = McapFile(file) if suffix == ".mcap" else SqliteFile(file)
    return writer, storage


def close_bag(writer: Writer) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        if not writer.path.is_dir():  # a single file holds its own metadata
            writer.metapath = Path(scratch, "metadata.yaml")
        writer.close()
