"""The sheets of an Excel workbook as CSV, so that the one table reader serves them too."""

import csv
import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.archives import Member, open_archive

_CELL = re.compile(rb"<(?:\w+:)?c[\s/>]")
_TAGS_A_CELL = 4  # at most, on average, with its value, formula or text


def is_workbook(archive_path: Path) -> bool:
    with open_archive(archive_path) as archive:
        if "mimetype" in archive.namelist():
            raise IpsError(f"{archive_path}: an OpenDocument file; save it as .xlsx or CSV")
        return "[Content_Types].xml" in archive.namelist()


def read_sheets(path: Path) -> list[Member]:
    """The visible sheets. A formula gives the value that was saved with it."""
    _check_size(path)
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that it does not keep
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            shown = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            budget = _Budget(path)
            filled = {sheet.title: text for sheet in shown if (text := budget.as_csv(sheet))}
    except IpsError:
        raise
    except Exception as fault:  # openpyxl lets through whatever its parsers raise
        raise IpsError(f"{path}: not a readable Excel workbook: {str(fault)[:100]}") from None
    # A lone sheet is often just Sheet1, and the workbook's name then says what it holds.
    prefix = f"{path.stem} " if len(filled) == 1 else ""
    return [Member(path, title, prefix + title, text) for title, text in filled.items()]


def _check_size(path: Path) -> None:
    """Count without parsing, since openpyxl holds a whole row and all the text in memory."""
    with open_archive(path) as archive:
        inflated = sum(each.file_size for each in archive.infolist())
        limits.check_count(path, inflated, limits.WORKBOOK_BYTES, "bytes unpacked")
        cells = tags = 0
        for entry in archive.infolist():
            with archive.open(entry) as part:
                while block := part.read(limits.MEGABYTE):
                    if b"<!ENTITY" in block.replace(b"\0", b""):
                        raise IpsError(f"{path}: it defines XML entities, which no workbook needs")
                    cells += len(_CELL.findall(block))
                    tags += block.count(b"<") - block.count(b"</")
                    count = max(cells, tags / _TAGS_A_CELL)
                    limits.check_count(path, count, limits.WORKBOOK_CELLS, "cells")


class _Budget:
    """Far-flung cells and shared text make a sheet much larger than its file."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._cells = self._characters = 0

    def as_csv(self, sheet: Any) -> bytes:
        sheet.reset_dimensions()  # some writers state them wrongly
        rows = sheet.iter_rows(values_only=True)
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(self._spelt(rows))
        return text.getvalue().encode(errors="replace")

    def _spelt(self, rows: Iterable[Sequence[object]]) -> Iterator[list[str]]:
        for row in rows:
            self._cells += len(row) or 1
            limits.check_count(self._path, self._cells, limits.WORKBOOK_CELLS, "cells")
            self._characters += sum(len(value) for value in row if isinstance(value, str))
            limits.check_count(self._path, self._characters, limits.WORKBOOK_BYTES, "characters")
            yield [_spell(value).replace("\n", " ") for value in row]


def _spell(value: object) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return "" if value is None else str(value)
