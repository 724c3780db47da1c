import shutil

import pytest

from ips_fusion.simulation.demo_site import DEMO_SITE
from support.browser import PHONE, browser
from support.graph import open_graph
from support.web import PATIENCE


@pytest.fixture
def graph(tmp_path_factory):
    with open_graph(tmp_path_factory.mktemp("graph")) as opened:
        yield opened


@pytest.fixture
def log(tmp_path_factory):
    return tmp_path_factory.mktemp("server") / "server.log"


@pytest.fixture
def site(tmp_path):
    """A copy of the demo site, deep enough that a path with `..` stays within `tmp_path`."""
    return shutil.copytree(DEMO_SITE, tmp_path / "a" / "b" / "c" / "site")


@pytest.fixture
def page():
    """A phone's. It must raise no error, and keep to its content security policy."""
    with browser() as chromium:
        opened, faults = chromium.new_page(**PHONE), []
        opened.set_default_timeout(1000 * PATIENCE)
        opened.on("pageerror", lambda error: faults.append(error.stack))
        opened.on(
            "console", lambda said: "Security Policy" in said.text and faults.append(said.text)
        )
        yield opened
    assert faults == []
