"""YAML that is safe to load, and that is never guessed at.

Nothing is constructed from the file: values stay as typed until the reader asks for a number or for
text. So no tag runs code, and `10:20:30:40:50:59` stays an id.
"""

from __future__ import annotations

import math
import os
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import yaml

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.numbers import Units, parse_number
from ips_fusion.files.text import legible, read_text

_LOADER = yaml.CSafeLoader if yaml.__with_libyaml__ else yaml.SafeLoader
_STANDARD_TAG = re.compile(r"!|tag:yaml.org,2002:(str|int|float|bool|null|seq|map)")
_FLAGS = {
    **dict.fromkeys(("true", "yes", "on", "1"), True),
    **dict.fromkeys(("false", "no", "off", "0"), False),
}


@dataclass(frozen=True)
class Entry:
    """A value in a YAML file. Asking it for what it is not gives an error with file and line."""

    path: Path
    node: yaml.Node
    name: str = "the file"

    @property
    def place(self) -> str:
        return f"{self.path}, line {self.node.start_mark.line + 1}"

    @property
    def is_text(self) -> bool:
        return isinstance(self.node, yaml.ScalarNode)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.node, yaml.MappingNode)

    def refuse(self, cause: str) -> NoReturn:
        raise IpsError(f"{self.place}: {cause}")

    def text(self) -> str:
        if not self.is_text:
            self.refuse(f"{self.name} must be a single value")
        return legible(self.node.value, self.path).strip()

    def number(self, units: Units | None = None) -> float:
        try:
            value = parse_number(self.text(), units)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            self.refuse(f"{self.name} must be a number, not {self.text()[:40]!r}")
        return value

    def flag(self) -> bool:
        word = self.text().lower().removesuffix(".0")
        if word not in _FLAGS:
            self.refuse(f"{self.name} must be true or false, not {self.text()[:40]!r}")
        return _FLAGS[word]

    def file(self) -> Path:
        """The file that this names, relative to the YAML's folder."""
        tidied = self.path.parent / self.text().replace("\\", "/")
        spellings = [tidied, self.path.parent / self.node.value]
        found = next(filter(os.path.isfile, spellings), None)
        if found is None:
            self.refuse(f"{self.name} names {str(tidied)!r}, which is not there")
        return Path(found)

    def items(self) -> list[Entry]:
        if not isinstance(self.node, yaml.SequenceNode):
            self.refuse(f"{self.name} must be a list")
        return [Entry(self.path, node, f"an item of {self.name}") for node in self.node.value]

    def mapping(self) -> dict[str, Entry]:
        """Values by their keys as typed."""
        return {entry.name: entry for entry in self.members(repeats=False)}

    def members(self, *, repeats: bool) -> list[Entry]:
        """A mapping's values, named by their keys. Of those that share a key, the last counts."""
        if not self.is_mapping:
            self.refuse(f"{self.name} must hold `key: value` pairs, with a space after the colon")
        merged: list[Entry] = []
        own: list[Entry] = []
        seen: set[str] = set()
        for key_node, node in self.node.value:
            key = Entry(self.path, key_node, "a key")
            entry = Entry(self.path, node, key.text())
            if entry.name in seen and not repeats:
                key.refuse(f"{entry.name} is given twice")
            if entry.name == "<<":
                for base in [entry] if entry.is_mapping else entry.items():
                    merged = base.members(repeats=repeats) + merged
            else:
                seen.add(entry.name)
                own.append(entry)
        return merged + own

    def fields(
        self, required: Collection[str] = (), optional: Collection[str] | None = None
    ) -> dict[str, Entry]:
        """Values by key, in any case, less empty ones. Given `optional`, others are refused."""
        found: dict[str, Entry] = {}
        for typed, entry in self.mapping().items():
            key = re.sub(r"[- ]", "_", typed.lower())
            if optional is not None and key not in required and key not in optional:
                entry.refuse(unknown("key", typed, (*required, *optional)))
            if key in found:
                entry.refuse(f"{key} is given twice")
            if not entry.node.tag.endswith(":null"):
                found[key] = entry
        for key in required:
            if key not in found:
                self.refuse(f"{self.name} lacks {key}")
        return found


def read_yaml(path: Path) -> Entry:
    """The file's one document. An empty file is an empty mapping."""
    lines = read_text(path, limits.YAML_BYTES).split("\n")
    if any(line.startswith("\t") for line in lines):
        with suppress(IpsError):
            return _compose("\n".join(_tidy(line, path, tab=2) for line in lines), path)
    return _compose("\n".join(_tidy(line, path, tab=4) for line in lines), path)


def _compose(text: str, path: Path) -> Entry:
    try:
        _check_size(text, path)
        node = yaml.compose(text, _LOADER)
    except yaml.MarkedYAMLError as fault:
        line = fault.problem_mark.line + 1 if fault.problem_mark else 1
        cause = ", ".join(part for part in (fault.context, fault.problem) if part)
        raise IpsError(f"{path}, line {line}: not valid YAML: {cause}") from None
    except yaml.YAMLError as fault:
        raise IpsError(f"{path}: not valid YAML: {str(fault).splitlines()[0]}") from None
    return Entry(path, node) if node else _compose("{}", path)


def _tidy(line: str, path: Path, tab: int) -> str:
    """Fix what editors do and YAML forbids: tabs as indents, hard spaces and code pages."""
    content = line.lstrip(" \t\xa0")
    if content.startswith(("#", "```")):
        return ""
    indent = line[: len(line) - len(content)].replace("\xa0", " ").expandtabs(tab)
    try:
        content.encode()
    except UnicodeEncodeError:
        content = legible(content.partition(" #")[0], path)
    return indent + content.replace("\xa0", " ")


def _check_size(text: str, path: Path) -> None:
    """Count values as if every alias were written out, before any tree is built."""
    count = 0
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.AliasEvent):
            if any(anchor == event.anchor for anchor, _ in opened):
                raise IpsError(f"{path}: the alias *{event.anchor} contains itself")
            count += sizes.get(event.anchor, 1)
        elif isinstance(event, yaml.ScalarEvent | yaml.CollectionStartEvent):
            if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
                raise IpsError(f"{path}: the tag {event.tag!r} is not allowed")
            if isinstance(event, yaml.CollectionStartEvent):
                opened.append((event.anchor, count))
                limits.check_count(path, len(opened), limits.NESTING, "levels of nesting")
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = count - before
        limits.check_count(path, count, limits.YAML_VALUES, "values, with aliases written out,")
