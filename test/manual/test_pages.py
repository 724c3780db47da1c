"""What the pages say of files, messages and declarations is so."""

import ast
import re
import runpy
from dataclasses import fields

import pytest

import ips_fusion
from ips_driver.parameters import BluetoothParameters, Parameters
from ips_fusion.files import limits
from support.manual import PAGES, ROOT, prose, read

PACKAGE = ROOT / "ips_fusion" / "ips_fusion"
DOCS = ROOT / "docs"


def links(page):
    text = re.sub(r"`[^`]*`", "", prose(page))
    targets = re.findall(r'(?:\]\(|src=")([^)"\s]+)', text)
    return [target for target in targets if "://" not in target]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def resolves(page, link):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors(target))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_relative_link_resolves(page):
    assert [link for link in links(page) if not resolves(page, link)] == []


def test_the_readme_leads_to_every_page():
    readme, *others = PAGES
    assert {ROOT / link for link in links(readme)} >= set(others)


def test_the_reference_is_what_the_code_declares():
    reference = runpy.run_path(str(ROOT / "tools" / "write_reference.py"))["reference"]
    advice = "docs/reference.md is out of date: run `./ips exec python tools/write_reference.py`"
    assert read(DOCS / "reference.md") == reference(), advice


def test_the_reference_has_every_parameter_of_the_driver():
    page = read(DOCS / "reference.md")
    declared = (*fields(Parameters), *fields(BluetoothParameters))
    assert [each.name for each in declared if f"`{each.name}`" not in page] == []


def test_the_stated_limits_of_archives_and_workbooks_are_the_codes():
    page = " ".join(read(DOCS / "formats.md").split())
    stated = (
        f"{limits.ARCHIVE_FILES:,} files and unpack to {limits.ARCHIVE_BYTES / 1e9:g} GB",
        f"{limits.ARCHIVE_INFLATION} times its size",
        f"{limits.WORKBOOK_BYTES / 1e6:g} MB unpacked",
        f"{limits.WORKBOOK_CELLS / 1e6:g} million cells",
    )
    assert [each for each in stated if each not in page] == []


def test_the_python_page_has_every_exported_name():
    named = set(re.findall(r"`(\w+)[`(]", prose(DOCS / "python.md")))
    assert set(ips_fusion.__all__) - named == set()


def test_the_architecture_page_names_modules_that_exist():
    paths = re.findall(r"`([\w/]+\.py)`", prose(DOCS / "architecture.md"))
    assert paths
    assert [
        path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())
    ] == []


def test_the_messages_that_troubleshooting_explains_are_in_the_code():
    section = read(DOCS / "troubleshooting.md").partition("## Messages")[2]
    quoted = re.findall(r"^\| `([^`]+)`", section, re.M)
    nodes = (node for path in PACKAGE.rglob("*.py") for node in ast.walk(ast.parse(read(path))))
    texts = "\n".join(str(node.value) for node in nodes if isinstance(node, ast.Constant))
    assert quoted
    assert [message for message in quoted if message not in texts] == []
