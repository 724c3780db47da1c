"""What the `meta` tables in a phone's export say of its logs."""

from contextlib import suppress
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.files.archives import Source
from ips_fusion.files.numbers import parse_number
from ips_fusion.files.tables import Table


class ExportNotes:
    def __init__(self, sources: list[Source]) -> None:
        folders = (each for each in sources if isinstance(each, Path) and each.name == "meta")
        files = [file for folder in folders for file in folder.glob("*.csv")]
        files_beside = [each for each in sources if is_notes(each)]
        self._rows = [row for source in (*files, *files_beside) for row in _rows(source)]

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
    inside = not isinstance(source, Path) and source.parent.name == "meta"
    return source.suffix.lower() == ".csv" and (
        inside or source.name.lower().startswith("metadata")
    )


def _rows(source: Source) -> list[dict[str, str]]:
    """By heading, all in lower case."""
    try:
        table = Table(source, [], fits=lambda headings, row: len(headings) == len(row))
        keys = [heading.strip().lower() for heading in table.headings]
        rows = ([cell.strip().lower() for cell in row] for row in table.sample)
        return [dict(zip(keys, row, strict=False)) for row in rows]
    except IpsError:
        return []
