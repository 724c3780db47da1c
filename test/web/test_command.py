import socket
import subprocess
import sys

import psutil
import pytest

from ips_fusion.web.access import Access
from support.web import IPS, PATIENCE, WITHOUT_ROS


def refusal(*arguments, before=""):
    command = [sys.executable, "-c", WITHOUT_ROS + before + IPS, "web", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    return line


def test_a_port_that_is_taken_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port}: Address already in use" in refusal("--port", port)


def test_a_site_that_cannot_be_read_is_named(site):
    (site / "site.yaml").write_text("floors: [")
    assert "site.yaml, line" in refusal("--site", site)


def test_a_missing_library_is_named():
    assert "needs aiohttp: run `pip" in refusal(before="sys.modules['aiohttp'] = None; ")


@pytest.mark.parametrize("host", ["::", "0.0.0.0", "::1"])
def test_every_other_address_gets_a_token_in_its_link(host):
    access = Access(host)
    assert access.token
    assert all(link.endswith(f":80/{access.token}/") for link in access.links(80))


def test_listening_everywhere_gives_a_link_for_each_interface_with_loopback_last():
    hosts = [link.split("/")[2].removesuffix(":80") for link in Access("0.0.0.0").links(80)]
    own = {each.address for interface in psutil.net_if_addrs().values() for each in interface}
    assert set(hosts) <= own
    assert hosts[-1] == "127.0.0.1"
