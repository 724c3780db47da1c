"""Find a robot's odometry, and its pose on the map, among the transforms of a bag."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from ips_fusion.estimates import Pose
from ips_fusion.measurements.ros_fields import seconds
from ips_fusion.recordings.frame_tree import FrameTree, child_of

_BASES = ("base_footprint", "base_link", "base")


class Span(NamedTuple):
    """A frame, and the ancestor in which its pose is wanted."""

    ancestor: str
    frame: str

    def __str__(self) -> str:
        return f"/tf:{self.ancestor}.{self.frame}"


def is_map_frame(frame: str) -> bool:
    """By its name, whatever the robot's prefix and the floor."""
    return re.split("[/_]", frame.partition(":")[0])[-1] in ("map", "world")


class BagFrames:
    """`localised` says that this package's own node was running, and so was sending transforms."""

    def __init__(self, static: Iterable[Any], moving: Iterable[Any], localised: bool) -> None:
        self._static, self._tree = FrameTree(), FrameTree()
        self._moving: set[str] = set()
        self.own: set[str] = set()  # the frames whose links that node sent
        for message in static:
            self._static.remember(message)
            self._tree.remember(message)
        for message in moving:
            self._tree.remember(message)
            children = {child_of(link) for link in message.transforms} & self._tree.links.keys()
            self._moving |= children
            if localised:
                # It sends map to odom, and for a tag without odometry, odom to base with it.
                odoms = set(filter(_is_odom_frame, children))
                self.own |= odoms | {each for each in children if self._parent(each) in odoms}

    def spans(self, role: str) -> list[Span]:
        """For each robot: odom to base for `odom`, and map to base for `truth`."""
        is_ancestor = _is_odom_frame if role == "odom" else is_map_frame
        return [
            Span(ancestor, base)
            for base in self._bases()
            if (ancestor := next(filter(is_ancestor, self._tree.lineage(base)), None))
        ]

    def is_measured(self, span: Span) -> bool:
        """Not this package's own estimate, nor odometry again under a map that is fixed to it."""
        chain = self._chain(span)
        corrected = all(frame in self._moving for frame in chain if _is_odom_frame(frame))
        return self.moves(span) and corrected and self.own.isdisjoint(chain)

    def moves(self, span: Span) -> bool:
        return not self._moving.isdisjoint(self._chain(span))

    def poses(self, span: Span, moving: Iterable[Any]) -> Iterator[tuple[float, Pose]]:
        """At each stamp of the lowest link that moves, with the newest of the links above it.

        Their stamps are of no use, since a localiser dates map to odom ahead.
        """
        lowest = next(frame for frame in self._chain(span) if frame in self._moving)
        tree = FrameTree()
        tree.links = dict(self._static.links)
        for message in moving:
            tree.remember(message)
            for link in message.transforms:
                if child_of(link) == lowest:
                    tree.add(link)  # one message may hold it for several stamps
                    if pose := tree.pose_in(*span):
                        yield seconds(link.header.stamp), pose

    def _parent(self, frame: str) -> str:
        return self._tree.links[frame][0]

    def _bases(self) -> list[str]:
        """The highest base frame of each robot; or if none is so named, what odometry moves."""
        bases = {frame for frame in self._tree.links if frame.endswith(_BASES)}
        bases = bases or {frame for frame in self._moving if _is_odom_frame(self._parent(frame))}
        return sorted(base for base in bases if len(bases & {*self._tree.lineage(base)}) == 1)

    def _chain(self, span: Span) -> list[str]:
        """The frames whose links make up the span, from the lowest. Empty if it has no path."""
        lineage = list(self._tree.lineage(span.frame))
        return lineage[: lineage.index(span.ancestor)] if span.ancestor in lineage else []


def _is_odom_frame(frame: str) -> bool:
    return "odom" in frame.rpartition("/")[2]
