"""What the `meta` tables in a phone's export say of its logs."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.archives import Source
from ips_fusion.files.numbers import parse_number
from ips_fusion.files.sources import contents
from ips_fusion.files.tables import Table


class ExportNotes:
    """Those among the files of one folder, archive or workbook."""

    def __init__(self, sources: Sequence[Source]) -> None:
        files: list[Source] = []
        for source in filter(is_notes, sources):
            files += contents(source) if isinstance(source, Path) else [source]
        self._rows = [row for file in files for row in _rows(file)]

    @property
    def acceleration_reversed(self) -> bool:
        """iOS reports gravity's pull, where ROS and Android report the force against it."""
        return any(
            row.get("platform") == "ios" and row.get("standardisation") != "true"
            for row in self._rows
        )

    @property
    def starts(self) -> list[tuple[float, float]]:
        """The logs' time and Unix time at each start. Their clock stands still in a pause."""
        starts = []
        for row in (row for row in self._rows if row.get("event") == "start"):
            with suppress(KeyError, ValueError):
                own, unix = parse_number(row["experiment time"]), parse_number(row["system time"])
                starts.append((own, unix))
        return sorted(starts)


def is_notes(source: Source) -> bool:
    """A `meta` folder, a file in an archive's, or a table named `Metadata`."""
    folder = source.name if isinstance(source, Path) else source.parent.name
    named = source.suffix.lower() == ".csv" and source.name.lower().startswith("metadata")
    return named or folder == "meta"


def _rows(source: Source) -> list[dict[str, str]]:
    """By heading, all in lower case."""
    try:
        table = Table(source, [], fits=lambda headings, row: len(headings) == len(row))
        keys = [heading.strip().lower() for heading in table.headings]
        rows = ([cell.strip().lower() for cell in row] for row in table.sample)
        return [dict(zip(keys, row, strict=False)) for row in rows]
    except IpsError:
        return []
