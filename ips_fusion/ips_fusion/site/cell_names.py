"""One spelling for each room, in whatever case its name was typed."""

import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from ips_fusion.estimates import Estimate
from ips_fusion.measurements import Mark
from ips_fusion.site.model import Floor

Placed = TypeVar("Placed", Mark, Estimate)


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


class CellNames:
    """Keeps the floors' spellings. Any other name takes the first that differs only in case."""

    def __init__(self, floors: Iterable[Floor] = ()) -> None:
        self._spellings = {cell.name: cell.name for floor in floors for cell in floor.cells}
        self._first = {folded(name): name for name in reversed(self._spellings)}

    def spelling(self, name: str) -> str:
        if name not in self._spellings:
            self._spellings[name] = self._first.setdefault(folded(name), name)
        return self._spellings[name]

    def respelt(self, rows: Iterable[Placed]) -> list[Placed]:
        return [
            row if (name := self.spelling(row.cell)) == row.cell else replace(row, cell=name)
            for row in rows
        ]
