import ast
import re
import sys
from importlib import metadata
from pathlib import Path

import pytest
from catkin_pkg.package import parse_package

ROOT = Path(__file__).parents[2]
PACKAGES = ("ips_msgs", "ips_driver", "ips_fusion")
ROSDEP_KEYS = {"PIL": "python3-pil", "rosbags": "python3-rosbags-pip", "yaml": "python3-yaml"}
COME_WITH_ANOTHER = {"backports", "compression", "lz4"}  # with rosbags, or with Python 3.14
OPTIONAL = {"bleak", "dbus_fast", "bondpy"}


def imported_by(package):
    names = set()
    for file in (ROOT / package / package).rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text())):
            if isinstance(node, ast.Import):
                names.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {package}


@pytest.mark.parametrize("package", PACKAGES)
def test_manifests_follow_rep_149_and_share_one_version(package):
    warnings = []
    manifest = parse_package(str(ROOT / package), warnings=warnings)
    assert (manifest.name, manifest.package_format, warnings) == (package, 3, [])
    assert manifest.licenses == ["Apache-2.0"]
    assert f'\nversion = "{manifest.version}"\n' in (ROOT / "pyproject.toml").read_text()


@pytest.mark.parametrize("package", PACKAGES[1:])
def test_every_import_is_a_declared_dependency(package):
    declared = {each.name for each in parse_package(str(ROOT / package)).exec_depends}
    undeclared = {
        name
        for name in imported_by(package) - COME_WITH_ANOTHER - OPTIONAL
        if not {name, f"python3-{name}", ROSDEP_KEYS.get(name)} & declared
    }
    assert not undeclared


def test_rosbags_brings_the_decompressors_that_rosdep_has_no_key_for():
    depends = parse_package(str(ROOT / "ips_fusion")).exec_depends
    assert next(each for each in depends if "rosbags" in each.name).version_gte == "0.11.7"
    brought = {re.match(r"[\w.]+", each)[0] for each in metadata.requires("rosbags")}
    assert {"backports.zstd", "lz4"} <= brought


def test_every_requirement_is_locked():
    def names(text):
        return {name.replace(".", "-") for name in re.findall(r"^[a-z][\w.-]*", text, re.MULTILINE)}

    folder = ROOT / "tools" / "requirements"
    wanted = names("".join(file.read_text() for file in folder.glob("*.txt")))
    assert wanted == names((folder / "lock.txt").read_text())
