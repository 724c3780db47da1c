"""A rosbag2 as a recording. Times are the messages' own stamps, not when they were received."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any, cast, get_args

from ips_fusion.errors import IpsError
from ips_fusion.estimates import Estimate, Pose, State
from ips_fusion.files import limits, zstandard
from ips_fusion.measurements import KINDS, Fix, Mark, Measurement, Odometry
from ips_fusion.recordings import messages
from ips_fusion.recordings.bag_files import missing_files, scan_file, storage_files
from ips_fusion.recordings.bag_frames import BagFrames, Span, is_map_frame
from ips_fusion.recordings.bag_topics import Source, Topic, TopicChooser, parse_roles
from ips_fusion.recordings.bag_types import typestore
from ips_fusion.recordings.frame_tree import TF_TYPE, child_of
from ips_fusion.recordings.mcap_scan import DamageError, RawMessage
from ips_fusion.recordings.ordering import Record, in_stamp_order, sort_records, to_record
from ips_fusion.recordings.recording import Recording

_CLOCK_START = 1.0  # seconds: a zero stamp that is received later than this was never set
_WIDEST_TRUTH = 1.0  # m² of variance, above which a localiser has not yet found the robot


class Bag(Recording):
    """`namespace` picks one tag, where the bag holds several. `topics` names topics by role."""

    def __init__(
        self, path: Path, namespace: str | None = None, topics: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(path.parent if path.name == "metadata.yaml" else path)
        self._namespace = None if namespace is None else namespace.strip("/")
        self._choices = parse_roles(topics or {})
        self._files = storage_files(self.path)
        for name in missing_files(self.path):
            self._lost(f"{self.path}: {name} is missing; the rest is read")

    @property
    def name(self) -> str:
        return "-".join(filter(None, (super().name, *(self._namespace or "").split("/"))))

    def measurements(self) -> Iterator[Measurement]:
        return in_stamp_order(self._records(self._require(KINDS)), self.path)

    def fixes(self) -> list[Fix]:
        records = self._records(self._choose([Fix.kind.topic]))
        return [each for each in in_stamp_order(records, self.path) if isinstance(each, Fix)]

    def truth(self) -> list[Mark]:
        sources = self._choose(["truth", "marked_cell"])
        span = sources.get("truth")
        places = [Mark(t, pose.x, pose.y) for t, pose in self._poses(span) if t]
        cells: dict[float, str] = {}
        for role, received, message in self._by_role(sources):
            t = messages.seconds(message.header.stamp)
            t = received if _unset(t, received) else t  # a mark is made as it is sent
            if role == "marked_cell":
                cells[t] = message.cell
            elif messages.variance_of(message) > _WIDEST_TRUTH:
                self._warn(f"{self.path}: left out the true poses whose sigma is over 1 m")
            else:
                places.append(replace(messages.to_mark(message), t=t))
        # A point that is not a number withdraws the mark that has its stamp.
        withdrawn = {mark.t for mark in places if not math.isfinite(mark.x + mark.y)}
        marks = [replace(m, cell=cells.get(m.t, "")) for m in places if m.t not in withdrawn]
        marks += [Mark(t, cell=cells[t]) for t in cells.keys() - {mark.t for mark in marks}]
        return sorted(dict.fromkeys(marks), key=lambda mark: mark.t)

    def estimates(self) -> list[Estimate]:
        """The recorded `pose`, with the floor, cell and state of the `status` of that stamp."""
        poses = self._require(["pose"])
        words = {
            messages.seconds(status.header.stamp): (status.floor, status.cell, status.state)
            for _, _, status in self._by_role(self._choose(["status"]))
            if status.state in get_args(State)
        }
        estimates = []
        for _, _, pose in self._by_role(poses):
            estimate = messages.to_estimate(pose)
            floor, cell, state = words.get(estimate.t, ("", "", estimate.state))
            estimates.append(replace(estimate, floor=floor, cell=cell, state=cast(State, state)))
        return estimates

    def transforms(self) -> Iterator[tuple[float, str, bytes]]:
        """Those that this package's node sent are left out, since it will send them anew."""
        fixed = {child_of(link): link for each in self._tf("tf_static") for link in each.transforms}
        if fixed:
            yield -math.inf, "/tf_static", _serialised(list(fixed.values()))
        own = self._frames.own
        kept = ([x for x in each.transforms if child_of(x) not in own] for each in self._tf("tf"))
        records = ((messages.seconds(x[0].header.stamp), 0, _serialised(x)) for x in kept if x)
        yield from ((t, "/tf", data) for t, _, data in sort_records(records, self.path))

    @cached_property
    def _present(self) -> dict[str, Topic]:
        present = {}
        for raw in self._raw_messages():
            if (name := f"/{raw.topic.lstrip('/')}") not in present:
                placed = _decoded(raw) if raw.type in messages.PLACES else None
                present[name] = Topic(raw.type, placed.header.frame_id if placed else "")
        if not present:
            raise IpsError(f"{self.path}: the bag is empty, or too damaged to read")
        return present

    @cached_property
    def _frames(self) -> BagFrames:
        status = messages.topic_types()["status"]
        localised = any(
            n.endswith("/status") and t.type == status for n, t in self._present.items()
        )
        return BagFrames(self._tf("tf_static"), self._tf("tf"), localised)

    @property
    def _chooser(self) -> TopicChooser:
        return TopicChooser(
            self.path, self._present, self._namespace, self._choices, lambda: self._frames
        )

    def _choose(self, roles: Collection[str]) -> dict[str, Source]:
        sources, remark = self._chooser.choose(roles)
        if remark:
            self._warn(remark)
        return sources

    def _require(self, roles: Collection[str]) -> dict[str, Source]:
        if not (sources := self._choose(roles)):
            raise IpsError(f"{self.path}: the bag has no message on {' or '.join(roles)}")
        return sources

    def _records(self, sources: Mapping[str, Source]) -> Iterator[Record]:
        counts: Counter[str] = Counter()
        for t, pose in self._poses(sources.get("odom")):
            if t:
                yield to_record(Odometry(t, pose.x, pose.y, pose.yaw))
        for role, received, message in self._by_role(sources):
            frame = message.header.frame_id if KINDS[role].kind.on_map else ""
            if frame and not is_map_frame(frame) and role not in self._choices:
                counts[f"{role} in a frame that is not the map"] += 1
                continue
            for measurement in messages.to_measurements(role, message):
                if _unset(measurement.t, received):
                    counts["missing stamp"] += 1
                else:
                    yield to_record(measurement)
        self._report(counts)

    def _poses(self, source: Source | None) -> Iterator[tuple[float, Pose]]:
        if isinstance(source, Span):
            yield from self._frames.poses(source, self._tf("tf"))

    def _tf(self, ending: str) -> Iterator[Any]:
        return (message for _, _, message in self._messages(self._chooser.transforms(ending)))

    def _by_role(self, sources: Mapping[str, Source]) -> Iterator[tuple[str, float, Any]]:
        roles = {source: role for role, source in sources.items() if isinstance(source, str)}
        return ((roles[name], *rest) for name, *rest in self._messages(roles))

    def _messages(self, names: Collection[str]) -> Iterator[tuple[str, float, Any]]:
        """Topic, seconds when received, and message."""
        counts: Counter[str] = Counter()
        for raw in self._raw_messages() if names else ():
            name = f"/{raw.topic.lstrip('/')}"
            if name in names and raw.type == self._present[name].type:
                if message := _decoded(raw):
                    yield name, raw.received / messages.NANOSECONDS, message
                else:
                    counts[f"unreadable message on {name}"] += 1
        self._report(counts)

    def _raw_messages(self) -> Iterator[RawMessage]:
        for file in self._files:
            whole = 0
            try:
                for raw in scan_file(file):
                    whole += 1
                    yield raw
            except DamageError:
                if whole or len(self._files) > 1:
                    self._lost(f"{file}: cut short or damaged; its {whole} whole messages are read")

    def _report(self, dropped: Counter[str]) -> None:
        self._note(dropped)
        for reason, count in dropped.items():
            self._warn(f"{self.path}: {reason}; dropped {count}")

    def _lost(self, warning: str) -> None:
        if warning not in self._warned:
            self.notes["damaged or missing bag file"] += 1
        self._warn(warning)


def _decoded(raw: RawMessage) -> Any:
    """None if it cannot be read."""
    packed = raw.data.startswith(zstandard.MAGIC)
    data = zstandard.inflate(raw.data, limits.LIST_BYTES) if packed else raw.data
    try:
        return typestore().deserialize_cdr(data, raw.type)
    except Exception:  # rosbags' generated decoders raise whatever the bytes provoke
        return None


def _serialised(links: list[Any]) -> bytes:
    return bytes(typestore().serialize_cdr(typestore().types[TF_TYPE](links), TF_TYPE))


def _unset(stamp: float, received: float) -> bool:
    return stamp == 0 and received > _CLOCK_START
