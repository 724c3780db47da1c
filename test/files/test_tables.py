import csv

import pytest

from ips_fusion.errors import IpsError
from ips_fusion.files.numbers import parse_number
from ips_fusion.files.tables import Table, write_table

CLEAN = "beacon,x,y\nKüche,1.5,-2\nb,3,4.25\n"
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "code page": CLEAN.encode("cp1252"),
    "decomposed accent": CLEAN.replace("ü", "u\u0308").encode(),
    "old Mac line ends": CLEAN.replace("\n", "\r").encode(),
    "padded with zeros": CLEAN.encode() + bytes(200_000),
    "semicolons": "sep=;\r\nbeacon;x;y\r\nKüche;1,5;-2\r\nb;3;4,25\r\n".encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "spaces": CLEAN.replace(",", "  ").encode(),
    "synonyms": "Y (cm),Note,MAC Address,pos_x_mm\n-200,,Küche,1500\n425,é,b,3000".encode(),
    "a row of units": "beacon,x,y\n-,[cm],m\nKüche,150,(2)\nb,300,4.25".encode(),
    "title and gaps": f"Each beacon by x and y\n\n{CLEAN},,\n# done\nTotal,4.5,2.25\n".encode(),
    "typeset": 'beacon,x,y\n Küche ,"1,5 m",−2\nbeacon,x,y\nb,3,4.25,,\n'.encode(),
}


def read(path):
    table, rows = Table(path, ["beacon,x,y"]), []
    for line, row in table.rows():
        with table.strictly(line, row):
            rows.append((table.text(row, "beacon"), table.finite(row, "x"), table.finite(row, "y")))
    return rows


@pytest.mark.parametrize("way", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    path = tmp_path / "mes balises é.csv"
    path.write_bytes(SAVED[way])
    assert read(path) == [("Küche", 1.5, -2), ("b", 3, 4.25)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "no header row"),
        (b"beacon,x\na,1\n", "line 1 lacks y"),
        (b"beacon,x,y\na,1,5,2,5\n", "line 2: 5 values under 3 headings"),
        (b"beacon,x,y\n\na,one,2\n", "line 3: x is 'one', not a number"),
        (b"beacon,x,y\na,nan,2\n", "not a finite number"),
        (b"beacon,x,X,y\n", "two columns"),
        (b"beacon,x (px),y\n", "unknown unit 'px'"),
        (b'beacon,x,y,note\na,1,2,"open\nb,3,4,\n', "quotation mark"),
        ("beacon,x,y\nКухня,1,2\n".encode("cp1251"), "save it as UTF-8"),
        (b"PK\x03\x04", "workbook"),
        pytest.param(b"x" * 200_000, "limit of 100,000 characters", id="long line"),
    ],
)
def test_a_wrong_or_ambiguous_table_is_refused_with_its_cause(tmp_path, content, cause):
    path = tmp_path / "list.csv"
    path.write_bytes(content)
    with pytest.raises(IpsError, match=f"list.csv.*{cause}"):
        read(path)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,204", 1.204), ("1,204.5", 1204.5), ("1.204,5", 1204.5), ("1 700 000", 1.7e6)],
)
def test_digit_groups_are_told_from_decimal_commas(text, value):
    assert parse_number(text) == value


def test_a_formula_stays_text_in_a_spreadsheet_and_reads_back_as_typed(tmp_path):
    names = ["=1+1", "@sum", "-1+2", "'=quoted", "-1", "#1"]
    write_table(tmp_path / "out.csv", "beacon,x,y", [(name, -1.0, 2.0) for name in names])
    written = [row[0] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())]
    assert written[1:] == ["'=1+1", "'@sum", "'-1+2", "''=quoted", "-1", "#1"]
    assert read(tmp_path / "out.csv") == [(name, -1, 2) for name in names]


def test_units_survive_a_spreadsheets_code_page(tmp_path):
    (tmp_path / "a.csv").write_bytes("mx (µT),ax (m/s²),yaw (°)\n1,2,180".encode("cp1252"))
    table = Table(tmp_path / "a.csv", ["mx,ax,yaw"])
    values = [table.number(table.sample[0], name) for name in ("mx", "ax", "yaw")]
    assert values == pytest.approx([1, 2, 3.14159], abs=1e-5)
