"""Read the manual's pages: their prose, their code and their commands."""

import re
import shlex
from pathlib import Path
from typing import NamedTuple

from ips_fusion.ros.launch.options import FleetOptions, LocaliseOptions, Nav2Options

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LAUNCH_FILES = {
    "localise.launch.py": LocaliseOptions,
    "nav2.launch.py": Nav2Options,
    "fleet.launch.py": FleetOptions,
}

FENCED = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
INDENTED = re.compile(r"(?<=\n\n)(?: {4}.*\n)+")
COMMAND = re.compile(r"cat > (\S+) <<END\n((?s:.*?))END$|(\S.*)", re.M)


class TypedFile(NamedTuple):
    """A here-document."""

    name: str
    text: str


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return FENCED.sub("", read(page))


def blocks(page, language):
    return [code for kind, code in FENCED.findall(read(page)) if kind == language]


def commands(page):
    """The page's shell commands: lists of words, and the files that it has the reader type."""
    script = "".join(blocks(page, "sh") + INDENTED.findall(prose(page))).replace("\\\n", " ")
    for name, text, line in COMMAND.findall(script):
        if name:
            yield TypedFile(name, text)
        elif re.match(r"(\./)?ips |python |ros2 launch ips_fusion ", line):
            yield shlex.split(line.removeprefix("./"), comments=True)
