"""Choose the topic of a bag for each role: a sensor, the truth or the track.

The user's choice comes first, then the standard name under the tag's namespace, then the only
topic of the right type, then /tf.
"""

import re
from collections.abc import Callable, Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.measurements import KINDS
from ips_fusion.recordings.bag_frames import BagFrames, Span, is_map_frame
from ips_fusion.recordings.frame_tree import TF_TYPE
from ips_fusion.recordings.messages import PLACES, topic_types
from ips_fusion.recordings.truth_names import SAYS_TRUTH

Source = str | Span

_COMMAND_NAME = re.compile(r"goal|initial|target|setpoint|waypoint", re.IGNORECASE)
_TAG_ROLES = ("beacons", "ranges", "imu/data", "odom", "pose")  # the first found names the tags


class Topic(NamedTuple):
    """`frame` is that of its first message, if it holds places."""

    type: str
    frame: str


def parse_roles(choices: Mapping[str, str]) -> dict[str, str]:
    """A sensor's role may also go by its CSV file's name: `imu` for `imu/data`."""
    roles = {Path(declared.kind.file).stem: topic for topic, declared in KINDS.items()}
    roles |= {role: role for role in ("truth", *topic_types())}
    for role in choices.keys() - roles.keys():
        raise IpsError(f"--topic: {unknown('role', role, roles)}")
    return {roles[role]: name for role, name in choices.items()}


class TopicChooser:
    """`frames` is called only where /tf is needed, since it has to read all of that."""

    def __init__(
        self,
        path: Path,
        present: Mapping[str, Topic],
        namespace: str | None,
        choices: Mapping[str, str],
        frames: Callable[[], BagFrames],
    ) -> None:
        self._path, self._present, self._choices, self._frames = path, present, choices, frames
        self._namespace, self._types = namespace, topic_types()

    def choose(self, roles: Collection[str]) -> tuple[dict[str, Source], str]:
        """The source of each role that has one, and a remark if a choice was not the plain one."""
        taken: dict[str, Source] = {}
        passed: list[str] = []
        plain = True
        for role in roles:
            if role in self._choices:
                source = self._given(role, self._choices[role])
            else:
                source, others = self._truth() if role == "truth" else self._find(role)
                passed += [self._described(each) for each in others if each != source]
                plain &= source is None or self._is_plain(role, source)
            if source:
                taken[role] = source
        if plain and not passed:
            return taken, ""
        took = ", ".join(f"{source} for {role}" for role, source in taken.items())
        parts = [f"took {took}"] * bool(took) + [f"passed over {_listed(passed)}"] * bool(passed)
        return taken, f"{self._path}: {'; '.join(parts)}; --topic ROLE=NAME chooses"

    def transforms(self, ending: str) -> list[str]:
        """The tag's topics named `tf` or `tf_static`. Nav2 keeps them under its namespace."""
        names = [
            n for n, t in self._present.items() if t.type == TF_TYPE and n.endswith(f"/{ending}")
        ]
        if len(names) < 2:
            return names
        return [name for name in names if name in (f"/{ending}", f"/{self._tag}/{ending}")]

    def _find(self, role: str) -> tuple[Source | None, list[str]]:
        """The role's source, and all the topics that might have been."""
        named = [name for name in self._named(role).values() if self._is_the_tags(name)]
        typed = self._of_type([self._types[role]]) if _is_known_by_type(role) else named
        named, others = ([n for n in names if not self._is_truth(n)] for names in (named, typed))
        standard = [name for name in named if self._is_standard(role, name)]
        candidates: Collection[Source] = standard or named or others
        if role == "odom" and len(candidates) != 1:
            true = list(filter(self._is_truth, self.transforms("tf")))
            spans = [] if true else self._measured("odom")
            true += (str(span) for span in spans if self._is_truth(str(span)))
            candidates = [span for span in spans if str(span) not in true] or candidates
            typed = [*typed, *true]
        return self._only(role, candidates), typed

    def _truth(self) -> tuple[Source | None, list[str]]:
        """Marks, else a topic that is named as truth, else what another localiser said."""
        marks, _ = self._find("clicked_point")
        odometries = self._of_type([self._types["odom"]])
        own = self._pose if self._named("status") else None
        spoken_for = {marks, own, *(name for role in KINDS for name in self._named(role).values())}
        poses = [name for name in self._of_type(PLACES) if not _COMMAND_NAME.search(name)]
        true = [name for name in poses if self._is_truth(name)]
        others = [name for name in poses if name not in spoken_for and name not in odometries]
        if marks or self._named("marked_cell"):
            return marks, [*true, *others]
        amcl = [name for name in others if name.endswith("amcl_pose")]
        found: Collection[Source] = true or amcl or self._measured("truth")
        # A bare `pose` may be this package's, recorded without its status.
        on_map = [n for n in others if is_map_frame(self._present[n].frame) and n != self._pose]
        if not found and len(self._present) == 1:  # recorded for nothing else, in whatever frame
            found = [name for name in others if name != self._pose]
        elif not found and len(on_map) == 1:
            found = on_map
        return self._only("truth", found), [*true, *others]

    def _given(self, role: str, name: str) -> Source | None:
        if name == "none":
            return None
        topic, _, frames = f"/{name.lstrip('/')}".partition(":")
        place = f"{self._path}: --topic {role}={name}"
        if topic == "/tf" and role in ("odom", "truth"):
            spans = [Span(*frames.partition(".")[::2])] if frames else self._spans(role)
            if len(spans) != 1 or not self._frames().moves(spans[0]):
                raise IpsError(
                    f"{place}: name two frames that a moving link joins, as /tf:map.base"
                )
            return spans[0]
        if topic not in self._present:
            raise IpsError(f"{place}: {unknown('topic', topic, sorted(self._present))}")
        wanted = list(PLACES) if role == "truth" else [self._types[role]]
        if self._present[topic].type not in wanted:
            raise IpsError(
                f"{place}: its type is {self._present[topic].type}, not {_listed(wanted)}"
            )
        return topic

    @property
    def _tag(self) -> str:
        tags = self._tags
        return next(iter(tags), "") if self._namespace is None else self._namespace

    @cached_property
    def _tags(self) -> list[str]:
        """Not asked for while the user names each topic that is read."""
        namespace = self._namespace
        found = [
            [tag for tag in self._named(role) if _is_radio(role) or not SAYS_TRUTH.search(tag)]
            for role in _TAG_ROLES
            if role not in self._choices or namespace is not None
        ]
        tags = sorted(next(filter(None, found), []))
        if namespace is not None and not any(namespace in each for each in found):
            raise IpsError(f"{self._path}: {unknown('tag', namespace, tags)}")
        if namespace is None and len(tags) > 1:
            raise IpsError(
                f"{self._path}: holds several tags ({', '.join(tag or '/' for tag in tags)});"
                f" name one, as in '{self._path}#{tags[-1]}'"
            )
        return tags if namespace is None else sorted({*tags, namespace})

    def _named(self, role: str) -> dict[str, str]:
        """The topics that have the role's name and type, by namespace."""
        return {
            name.removesuffix(ending).strip("/"): name
            for ending in ("amcl_pose" if role == "pose" else role, role)
            for name, topic in self._present.items()
            if topic.type == self._types[role] and name.endswith(f"/{ending}")
        }

    def _of_type(self, types: Collection[str]) -> list[str]:
        return [n for n, t in self._present.items() if t.type in types and self._is_the_tags(n)]

    def _spans(self, role: str) -> list[Span]:
        """Those whose frames have the tag's prefix, or else none."""
        spans = self._frames().spans(role)
        prefixed = [s for s in spans if self._tag and f"/{s.frame}".startswith(f"/{self._tag}/")]
        bare = [span for span in spans if "/" not in span.frame]
        return prefixed or bare or ([] if self._tag else spans)

    def _measured(self, role: str) -> list[Span]:
        return list(filter(self._frames().is_measured, self._spans(role)))

    @property
    def _pose(self) -> str | None:
        """Where this package's estimate would be. With Nav2 it is named `amcl_pose`."""
        return self._named("pose").get(self._tag)

    def _is_the_tags(self, name: str) -> bool:
        owners = [tag for tag in self._tags if tag and f"/{tag}/" in f"{name}/"]
        return len(self._tags) <= 1 or max(owners, key=len, default="") == self._tag

    def _is_truth(self, name: str) -> bool:
        chosen = name == f"/{self._choices.get('truth', '').lstrip('/')}"
        return chosen or bool(SAYS_TRUTH.search(name.removeprefix(f"/{self._tag}/")))

    def _described(self, name: str) -> str:
        words = [part for part in name.split("/") if SAYS_TRUTH.search(part)]
        reason = f"{words[-1]!r} names it as truth" if words else "it is the truth"
        return f"{name} ({reason})" if self._is_truth(name) else name

    def _is_standard(self, role: str, name: str) -> bool:
        return name == self._named(role).get(self._tag)

    def _is_plain(self, role: str, source: Source) -> bool:
        """Odometry in the map's frame may be a simulator's truth, whatever its name."""
        if isinstance(source, Span) or (
            role == "odom" and is_map_frame(self._present[source].frame)
        ):
            return False
        return self._is_standard("clicked_point" if role == "truth" else role, source)

    def _only(self, role: str, candidates: Collection[Source]) -> Source | None:
        if len(candidates) > 1:
            raise IpsError(
                f"{self._path}: {role} could be any of {_listed(candidates)};"
                f" choose with --topic {role}=NAME, or {role}=none"
            )
        return next(iter(candidates), None)


def _is_known_by_type(role: str) -> bool:
    """A pose or a bare header under another name may mean anything."""
    kind = KINDS[role].kind if role in KINDS else None
    return bool(kind and not kind.on_map and not kind.message_type.startswith("std_msgs/"))


def _is_radio(role: str) -> bool:
    return KINDS[role].kind.scans if role in KINDS else False


def _listed(names: Collection[Source]) -> str:
    return ", ".join(sorted(set(map(str, names))))
