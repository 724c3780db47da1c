"""`colcon test` checks that the installed package is whole. The main suite is `./ips test`."""

import subprocess
from pathlib import Path

import pytest
from ament_index_python import get_package_prefix

from ips_fusion.ros.runtime.isolation import private_domain
from ips_fusion.simulation.demo_site import DEMO_SITE

PREFIX = Path(get_package_prefix("ips_fusion"))


@pytest.mark.parametrize("name", ["launch/localise.launch.py", "config/localise.rviz"])
def test_shared_files_are_installed(name):
    assert (PREFIX / "share" / "ips_fusion" / name).read_text()


def test_the_command_localises_a_walk_in_the_bundled_site(tmp_path):
    ips, site = PREFIX / "bin" / "ips", ("--site", DEMO_SITE)
    walk, track = tmp_path / "walk", tmp_path / "track.csv"
    subprocess.run([ips, "simulate", *site, "--duration", "5", "--out", walk], check=True)
    subprocess.run([ips, "localise", walk, *site, "--out", track], check=True, cwd=tmp_path)
    assert len(track.read_text().splitlines()) > 40


@pytest.mark.parametrize("name", ["fusion_node", "fleet_node", "map_server"])
def test_each_node_gets_as_far_as_reading_its_site(name, tmp_path):
    command = [PREFIX / "lib" / "ips_fusion" / name, "--ros-args", "-p", f"site:={tmp_path}"]
    with private_domain():
        done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
    assert done.returncode == 2
    assert "no site is there" in done.stderr
