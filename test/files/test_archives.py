import tracemalloc
import zipfile

import pytest

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.files.sources import contents
from ips_fusion.files.text import read_text
from support.workbooks import save_workbook

SHEET = "xl/worksheets/sheet1.xml"


def archive(path, files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(path, "w", method) as packed:
        for name, content in files.items():
            packed.writestr(name, content)
    return path


def workbook_with(path, rows, prologue=""):
    with zipfile.ZipFile(save_workbook(path, Sheet=[["a"]])) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    parts[SHEET] = prologue + parts[SHEET].replace("</sheetData>", f"{rows}</sheetData>")
    return archive(path, parts)


TOO_MUCH = {
    "bytes unpacked": lambda path: archive(path, {"a.csv": bytes(30 * limits.MEGABYTE)}),
    "1,001 files": lambda path: archive(path, dict.fromkeys(map(str, range(1001)), "")),
    "list of files": lambda path: archive(path, {f"{n:0900}": "" for n in range(2000)}),
    "unusual compression": lambda path: archive(path, {"a.csv": "a"}, zipfile.ZIP_BZIP2),
    "cells is over": lambda path: workbook_with(path, f"<row>{'<c/>' * 2_100_000}</row>"),
    "over the limit of 2,000,000": lambda path: workbook_with(
        path, "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(2, 200))
    ),
    "entities": lambda path: workbook_with(path, "", '<!DOCTYPE a [<!ENTITY b "c">]>'),
    "not a readable Excel workbook": lambda path: workbook_with(path, "<row>"),
    "OpenDocument": lambda path: archive(path, {"mimetype": ""}),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_what_is_past_a_limit_is_refused_in_little_memory(tmp_path, cause):
    path = TOO_MUCH[cause](tmp_path / "a.xlsx")
    tracemalloc.start()
    with pytest.raises(IpsError, match=cause):
        contents(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * limits.MEGABYTE


def test_a_damaged_archive_is_refused_in_one_line(tmp_path):
    path = archive(tmp_path / "a.zip", {"a.csv": "t,x,y\n" * 100}, zipfile.ZIP_STORED)
    whole = path.read_bytes()
    for damaged in (whole[:-30], whole.replace(b"t,x,y", b"t,x,z", 1)):
        path.write_bytes(damaged)
        with pytest.raises(IpsError, match=r"a\.zip: .* damaged"):
            read_text(contents(path)[0], limits.LIST_BYTES)


def test_a_part_is_chosen_by_name_and_litter_is_left_out(tmp_path):
    path = archive(tmp_path / "a.zip", {"one/a.csv": "1", "two\\a.csv": "2", "__MACOSX/._a": ""})
    assert len(contents(path)) == 2
    assert [read_text(each, 10) for each in contents(tmp_path / "a.zip#two")] == ["2"]
