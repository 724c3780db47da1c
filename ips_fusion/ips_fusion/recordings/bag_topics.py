"""Find one tag's topics in a bag, under whatever namespace."""

from collections.abc import Collection
from pathlib import Path

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.recordings.messages import topic_types

# Odometry is not among these: under another name it may be a simulator's truth.
_KNOWN_BY_TYPE = ("beacons", "ranges", "imu/data", "imu/mag")
_ALSO_NAMED = {"pose": "amcl_pose"}


def find_topics(
    present: Collection[tuple[str, str]], namespace: str | None, path: Path
) -> dict[tuple[str, str], str]:
    """Map the name and type of each topic that the tag uses to its name in `topic_types`."""
    found = {role: _by_namespace(present, role) for role in topic_types()}
    tags = sorted(
        next(filter(None, map(found.get, ("beacons", "ranges", "imu/data", "odom", "pose"))), [])
    )
    if namespace is not None and namespace not in tags:
        raise IpsError(f"{path}: {unknown('tag', namespace, tags)}")
    if namespace is None and len(tags) > 1:
        raise IpsError(
            f"{path}: holds several tags ({', '.join(tag or '/' for tag in tags)});"
            f" name one, as in '{path}#{tags[-1]}'"
        )
    tag = namespace if namespace is not None else next(iter(tags), "")
    chosen = {}
    for role, kind in topic_types().items():
        names = [found[role][tag]] if tag in found[role] else []
        if not names and len(tags) <= 1:
            names = list(found[role].values())
            if not names and role in _KNOWN_BY_TYPE:
                names = [name for name, its_kind in present if its_kind == kind]
        if len(names) > 1:
            raise IpsError(f"{path}: {role} could be any of {', '.join(sorted(names))}")
        chosen.update({(name, kind): role for name in names})
    return chosen


def _by_namespace(present: Collection[tuple[str, str]], role: str) -> dict[str, str]:
    return {
        name.removesuffix(ending).strip("/"): name
        for ending in (_ALSO_NAMED.get(role, role), role)
        for name, kind in present
        if kind == topic_types()[role] and f"/{name}".endswith(f"/{ending}")
    }
