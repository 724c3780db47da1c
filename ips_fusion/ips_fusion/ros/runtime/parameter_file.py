"""Read a ROS parameter file here, since rcl lets a node's section beat what is given after it."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.yaml_files import Entry, read_yaml

WILDCARDS = {"*": "/[^/]+", "**": "(/[^/]+)*"}
FLAGS = {
    spelling: value
    for value, words in ((True, "y yes true on"), (False, "n no false off"))
    for word in words.split()
    for spelling in (word, word.title(), word.upper())
}


class ParameterFile:
    """`expand` replaces launch substitutions such as `$(find-pkg-share NAME)`."""

    def __init__(self, path: Path | None, expand: Callable[[str], str] = str) -> None:
        self._sections = list(_sections(read_yaml(path), "")) if path else []
        self._expand = expand

    @property
    def names(self) -> list[str]:
        """Of the nodes that it has sections for, from the root and perhaps with wildcards."""
        return [name for name, _ in self._sections]

    def of(self, namespace: str, node: str) -> dict[str, object]:
        """Wildcards apply first, then a section with the plain name, then one with the full name.

        So a plain `amcl:` applies in any namespace, as it does under Nav2's launch files.
        """
        full = _full_name(namespace, node)
        chosen = [entry for key, entry in self._sections if "*" in key and _matches(key, full)]
        for name in (f"/{node}", full):
            chosen += [entry for key, entry in self._sections if key == name]
        return dict(pair for entry in chosen for pair in self._flatten(entry, ""))

    def _flatten(self, entry: Entry, prefix: str) -> Iterator[tuple[str, object]]:
        for each in entry.members(repeats=True):
            name = prefix + each.name
            if each.is_mapping:
                yield from self._flatten(each, f"{name}.")
            elif each.is_text:
                yield name, self._value(each)
            elif values := [self._value(item) for item in each.items()]:
                yield name, values

    def _value(self, entry: Entry) -> object:
        """Typed as rcl types it, to which `1e-3` is a number and `10:20` is text."""
        typed = entry.text()
        text = self._expand(typed) if "$(" in typed else typed
        if getattr(entry.node, "style", None) and text == typed:  # It was quoted.
            return text
        if text in FLAGS:
            return FLAGS[text]
        if "_" not in text:
            with suppress(ValueError):
                return int(text, 16 if "x" in text else 10)
            with suppress(ValueError):
                return float(text)
        return text


def ignored_files(arguments: Sequence[str], namespace: str, node: str) -> Iterator[str]:
    """A warning for each `--params-file` with nothing for this node, which ROS passes over."""
    for path in (value for flag, value in pairwise(arguments) if flag == "--params-file"):
        with suppress(IpsError):  # rcl has accepted it, so it must not end the node
            names = ParameterFile(Path(path)).names
            if names and not any(_matches(name, _full_name(namespace, node)) for name in names):
                yield (
                    f"{path} is ignored, as it has no section for {_full_name(namespace, node)}:"
                    " rename its section to /**, or the node with -r __node:=NAME"
                )


def _full_name(namespace: str, node: str) -> str:
    return f"{namespace.rstrip('/')}/{node}"


def _sections(entry: Entry, name: str) -> Iterator[tuple[str, Entry]]:
    """A node may have several, and a parameter may be repeated, as ROS allows."""
    for each in entry.members(repeats=True):
        key = each.name
        if key == "ros__parameters":
            if not name:
                each.refuse("ros__parameters must stand under a node's name, or under /**")
            if each.is_mapping:
                yield name, each
        elif each.is_mapping:
            yield from _sections(each, f"{name}/{key.strip('/')}")
        elif not each.is_text or each.text():
            each.refuse(f"{key} must stand under a node's name and ros__parameters")


def _matches(pattern: str, name: str) -> bool:
    parts = (WILDCARDS.get(part, f"/{re.escape(part)}") for part in pattern.split("/")[1:])
    return bool(re.fullmatch("".join(parts), name))
