"""Write a rosbag2: in place as it is recorded, or whole or not at all."""

from __future__ import annotations

import errno
import heapq
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)

from ips_fusion.errors import IpsError
from ips_fusion.files.atomic import check_replaceable, replacing
from ips_fusion.measurements import Mark, Measurement
from ips_fusion.recordings.bag_storage import FOLDER_FILE, close_bag, open_bag
from ips_fusion.recordings.bag_types import typestore
from ips_fusion.recordings.frame_tree import TF_TYPE
from ips_fusion.recordings.message_maker import MessageMaker
from ips_fusion.recordings.messages import nanoseconds, topic_types

_NEVER = QosTime(0, 0)
# Tells `ros2 bag play` to keep the fixed transforms for those who listen later.
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=100,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_NEVER,
    lifespan=_NEVER,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_NEVER,
    avoid_ros_namespace_conventions=False,
)


def recorded_types() -> dict[str, str]:
    """The type of each topic that a bag may hold."""
    types = topic_types()
    return {**types, "amcl_pose": types["pose"], "/tf": TF_TYPE, "/tf_static": TF_TYPE}


class BagWriter:
    """A context manager for a new bag. What `save` has put on disk opens, whatever happens later.

    A path that ends in .mcap or .db3 becomes that one file. Any other becomes a sqlite3 bag folder,
    the kind that every distribution has a plugin for. A fault of the disk raises OSError.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)
        if self.path.exists():
            raise IpsError(f"{path}: already exists; remove it, or choose another name")
        self._connections: dict[str, Connection] = {}
        self._disk_failed = False

    def __enter__(self) -> BagWriter:
        try:
            with self._disk():
                self._writer, self._storage = open_bag(self.path)
        except OSError as fault:
            if fault.errno != errno.EEXIST:
                self._remove()
            raise
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        """After a failure, an empty bag is removed, and any other is kept as far as it goes."""
        try:
            if not self._disk_failed:
                with self._disk():
                    close_bag(self._writer)
        finally:
            with suppress(OSError, sqlite3.Error):
                self._writer.abort()
            if failure and not self._connections:
                self._remove()

    def write(self, topic: str, t: float, message: Any) -> None:
        """A rosbags message, received at `t` seconds on one of `recorded_types`."""
        self.write_serialised(topic, t, typestore().serialize_cdr(message, message.__msgtype__))

    def write_serialised(self, topic: str, t: float, data: bytes | memoryview) -> None:
        """The same for CDR bytes, as a raw subscription gives them."""
        topic = topic.lstrip("/")
        with self._disk():
            if topic not in self._connections:
                types = recorded_types()
                self._connections[topic] = self._writer.add_connection(
                    f"/{topic}",
                    types.get(topic) or types[f"/{topic}"],
                    typestore=typestore(),
                    offered_qos_profiles=[_LATCHED] if topic == "tf_static" else [],
                )
            self._writer.write(self._connections[topic], max(nanoseconds(t), 0), data)

    def save(self) -> None:
        with self._disk():
            self._storage.save()

    @contextmanager
    def _disk(self) -> Iterator[None]:
        """Give every fault of the disk one type, and the bag's name."""
        try:
            yield
        except sqlite3.OperationalError as fault:
            self._disk_failed = True
            number = errno.ENOSPC if "full" in str(fault) else errno.EIO
            raise OSError(number, str(fault), str(self.path)) from None
        except OSError as fault:
            self._disk_failed = True
            raise OSError(fault.errno, fault.strerror, fault.filename or str(self.path)) from None

    def _remove(self) -> None:
        shutil.rmtree(self.path, ignore_errors=True)
        with suppress(OSError):
            self.path.unlink()


def write_bag(path: Path, measurements: Iterable[Measurement], truth: Iterable[Mark]) -> None:
    """Both are in time order. An earlier bag of that name is replaced."""
    items: Iterable[Measurement | Mark] = heapq.merge(measurements, truth, key=lambda item: item.t)
    check_replaceable(path, ("metadata.yaml", FOLDER_FILE))
    with replacing(path) as draft, BagWriter(draft) as bag:
        for t, topic, message in MessageMaker(typestore().types.__getitem__).messages(items):
            bag.write(topic, t, message)
