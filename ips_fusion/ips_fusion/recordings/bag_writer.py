"""Write a rosbag2 that appears whole or not at all."""

from __future__ import annotations

import heapq
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from ips_fusion.errors import IpsError
from ips_fusion.files.atomic import check_replaceable, replacing
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.recordings.bag_types import typestore
from ips_fusion.recordings.message_maker import MessageMaker
from ips_fusion.recordings.messages import nanoseconds, topic_types

_FOLDER = "recording"


class BagWriter:
    """A context manager. The bag appears when it is left without an exception.

    A path that ends in .mcap or .db3 becomes that one file. Any other becomes a sqlite3 bag folder,
    the kind that every distribution has a plugin for.
    """

    def __init__(self, path: Path | str, *, replace: bool = False) -> None:
        self.path = Path(path)
        if self.path.exists() and not replace:
            raise IpsError(f"{path}: already exists; remove it, or choose another name")
        check_replaceable(self.path, ("metadata.yaml", f"{_FOLDER}.db3"))
        self._connections: dict[str, Connection] = {}
        self._stack = ExitStack()

    def __enter__(self) -> BagWriter:
        self._writer = self._stack.enter_context(_open(self.path))
        return self

    def __exit__(self, *exception: Any) -> None:
        self._stack.__exit__(*exception)

    def write(self, topic: str, t: float, message: Any) -> None:
        """A rosbags message, on one of `topic_types`, received at `t` seconds."""
        self.write_serialised(topic, t, typestore().serialize_cdr(message, message.__msgtype__))

    def write_serialised(self, topic: str, t: float, data: bytes | memoryview) -> None:
        """The same for CDR bytes, as a raw subscription gives them."""
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(
                f"/{topic}", topic_types()[topic], typestore=typestore()
            )
        self._writer.write(self._connections[topic], max(nanoseconds(t), 0), data)


def write_bag(path: Path, measurements: Iterable[Measurement], truth: Iterable[Mark]) -> None:
    """Both are in time order. An earlier bag of that name is replaced."""
    items: Iterable[Measurement | Mark] = heapq.merge(measurements, truth, key=lambda item: item.t)
    with BagWriter(path, replace=True) as bag:
        for t, topic, message in MessageMaker(typestore().types.__getitem__).messages(items):
            bag.write(topic, t, message)


@contextmanager
def _open(path: Path) -> Iterator[Writer]:
    suffix = path.suffix.lower()
    plugin = StoragePlugin.MCAP if suffix == ".mcap" else StoragePlugin.SQLITE3
    with replacing(path) as draft:
        # rosbags puts the path in a URI as it is, where these characters would send it elsewhere.
        nearby = None if set("?#%") & set(str(draft.parent)) else draft.parent
        with tempfile.TemporaryDirectory(dir=nearby) as scratch:
            folder = Path(scratch, _FOLDER)
            # Humble cannot parse the metadata of version 9.
            with Writer(folder, version=8, storage_plugin=plugin) as writer:
                writer.set_custom_data("written_by", "ips_fusion")
                yield writer
            single = suffix in (".mcap", ".db3")
            shutil.move(folder / f"{_FOLDER}{suffix}" if single else folder, draft)
