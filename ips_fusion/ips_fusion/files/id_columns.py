"""Which of a table's columns name its transmitters."""

import logging
import re
from contextlib import suppress
from itertools import chain, pairwise

from ips_fusion.files.tables import Column, Row, Table
from ips_fusion.identifiers import normalise_id

_ROUNDED_BY_SPREADSHEET = re.compile(r"[0-9][.,][0-9]+e\+[0-9]+")
_ADVERTISED = re.compile(r"[0-9a-f:-]{17,}")  # a MAC, or a beacon's id, once normalised
_UUID_DIGITS = 32


def choose_id_column(table: Table) -> None:
    """Several headings may mean an id. Prefer what a transmitter sends to a label or row number."""
    if not table.has("beacon"):
        return
    first, *others = table.candidates["beacon"]
    ids = _ids(table, first)
    numbered = all(map(str.isdecimal, ids))
    if _are_advertised(ids) or (first.rank == 0 and not numbered):
        return
    for column in others:
        theirs = _ids(table, column)
        if _are_advertised(theirs) and len(set(theirs)) >= min(len(set(ids)), 2):
            table.columns["beacon"] = column
            return
    if numbered and len(ids) > 2 and all(int(b) == int(a) + 1 for a, b in pairwise(ids)):
        _doubt_row_number(table, first, others)


def _doubt_row_number(table: Table, taken: Column, others: list[Column]) -> None:
    """Its rival may also stand under a heading that is not understood."""
    every = (Column(index, None, text.strip(), 0) for index, text in enumerate(table.headings))
    rivals = chain((each for each in every if _are_advertised(_ids(table, each))), others)
    if rival := next(rivals, None):
        logging.getLogger(__name__).warning(
            "%s: %r may be a row number, yet was taken for the id; if %r is the id, head it"
            " `beacon`",
            table.path,
            taken.heading,
            rival.heading,
        )


def row_id(table: Table, row: Row, column: Column | None = None) -> str:
    """The row's transmitter, which may be split over uuid, major and minor. Raises ValueError."""
    identifier = normalise_id(table.text_at(row, column or table.columns["beacon"]))
    if not identifier:
        raise ValueError("beacon is empty")
    if "+" in identifier and _ROUNDED_BY_SPREADSHEET.fullmatch(identifier):
        raise ValueError(f"a spreadsheet rounded the id to {identifier}; format the column as text")
    if table.filled(row, "major") and len(identifier.strip("{}").replace("-", "")) == _UUID_DIGITS:
        major, minor = (table.text(row, name).removesuffix(".0") for name in ("major", "minor"))
        return normalise_id(f"{identifier}:{major}:{minor}")
    if table.filled(row, "instance"):  # of Eddystone, after its namespace
        joined = normalise_id(f"{identifier}:{table.text(row, 'instance')}")
        return joined if _ADVERTISED.fullmatch(joined) and ":" not in identifier else identifier
    return identifier


def _ids(table: Table, column: Column) -> list[str]:
    ids = []
    for row in table.sample:
        with suppress(ValueError):
            ids.append(row_id(table, row, column)[:80])
    return ids


def _are_advertised(ids: list[str]) -> bool:
    return sum(bool(_ADVERTISED.fullmatch(each)) for each in ids) > len(ids) / 2
