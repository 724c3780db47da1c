"""A verb that is killed, or whose disk fills, leaves nothing half done."""

import resource
import signal
import subprocess
import sys
import time

import pytest

from ips_fusion.files.atomic import replacing
from ips_fusion.simulation.demo_site import DEMO_SITE
from support.manual import ROOT

IPS = (sys.executable, "-m", "ips_fusion")
WALK = ROOT / "test" / "fixtures" / "walk.mcap"


@pytest.mark.parametrize(
    ("verb", "name"),
    [
        (["convert", WALK], "bag"),
        (["convert", WALK], "bag.mcap"),
        (["simulate", "--duration", "3"], "csv"),
        (["localise", WALK, "--site", DEMO_SITE], "track.csv"),
    ],
)
def test_a_full_disk_is_one_line_that_names_the_output(tmp_path, verb, name):
    done = subprocess.run(
        [*IPS, *verb, "--out", tmp_path / name],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert line.startswith(f"ips: error: {tmp_path / name}: ")
    assert "disk" in line
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_a_draft_goes_when_its_writer_is_ended_or_with_the_next_output(tmp_path, ending):
    def write_beside():
        with replacing(tmp_path / "other") as draft:
            draft.touch()

    command = [*IPS, "simulate", "--duration", "3000", "--out", tmp_path / "walk"]
    with subprocess.Popen(command) as writer:
        while not any(tmp_path.rglob("*.csv")) and writer.poll() is None:
            time.sleep(0.01)
        writer.send_signal(signal.SIGSTOP)
        write_beside()
        spared = any(tmp_path.rglob("*.csv"))
        writer.send_signal(ending)
        writer.send_signal(signal.SIGCONT)
    if ending == signal.SIGKILL:
        write_beside()
    assert spared
    assert writer.returncode == -ending
    assert [file.name for file in tmp_path.iterdir()] == ["other"]
