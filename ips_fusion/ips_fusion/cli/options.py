"""Pieces that several verbs' options share."""

import math
import re
from collections.abc import Collection
from pathlib import Path

import click

from ips_fusion.errors import IpsError

PATH = click.Path(path_type=Path)
jobs_option = click.option(
    "--jobs", type=click.IntRange(0), default=0, help="Processes to use [one a core]."
)


def _check_report(
    _context: click.Context, _option: click.Parameter, path: Path | None
) -> Path | None:
    """Refuse a bad name now, and not after the long work."""
    if path:
        from ips_fusion.reports.page import wants_png

        wants_png(path)
    return path


report_option = click.option(
    "--report",
    type=PATH,
    callback=_check_report,
    help="Also write an .html report, or a .png plot.",
)


def _parse_topics(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    topics: dict[str, str] = {}
    for text in given:
        role, _, name = map(str.strip, text.partition("="))
        if not (role and name) or topics.setdefault(role, name) != name:
            raise click.BadParameter(
                f"give one ROLE=NAME for a role, as odom=/wheels, not {text!r}"
            )
    return topics


topic_option = click.option(
    "--topic",
    "topics",
    metavar="ROLE=NAME",
    multiple=True,
    callback=_parse_topics,
    help="In a bag, the topic for `odom`, `imu`, `truth` and so on, or `none`. May be repeated.",
)


def numbers(flag: str, text: str, counts: Collection[int], form: str) -> list[float]:
    """The numbers in an option such as `3,4` or `3.5x5.3`. `form` describes what is wanted."""
    try:
        values = [float(part) for part in re.split("[,xX×]", text)]
    except ValueError:
        values = []
    if len(values) not in counts or not all(map(math.isfinite, values)):
        raise IpsError(f"{flag} must be {form}, not {text!r}")
    return values
