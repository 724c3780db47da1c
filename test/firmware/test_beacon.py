"""The Pico W's program, run by a real MicroPython."""

import platform
import shutil
import subprocess
import sys

import pytest

from ips_driver.adverts import advertised_id
from support.firmware import FIRMWARE, HOST

UUID = "7c1e5a90-3b64-4d2f-9a57-e08d41b6c3f2"
pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="MicroPython has no wheel")


@pytest.fixture
def boot(tmp_path):
    def run(chip="e6614103e7452d2f", **settings):
        shutil.copytree(FIRMWARE / "beacon", tmp_path, dirs_exist_ok=True)
        with (tmp_path / "config.py").open("a") as config:
            config.writelines(f"{name} = {value!r}\n" for name, value in settings.items())
        command = [sys.executable, "-m", "micropython_unix", HOST / "pico.py", chip]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
        return (done.stdout + done.stderr).splitlines()

    return run


def on_air(printed):
    return bytes.fromhex(printed[0].split()[-1])


def test_the_driver_decodes_the_id_that_the_beacon_prints(boot):
    printed = boot(MAJOR=258, MINOR=65535)
    data = on_air(printed)
    assert (advertised_id(data), len(data), data[-1] - 256) == (f"{UUID}:258:65535", 30, -65)
    assert printed[0].startswith("radio True 100000 False ")
    assert printed[1:] == [f"advertising {UUID}:258:65535", "LED blinked"]


def test_unedited_beacons_have_ids_of_their_own_that_last(boot):
    chips = ["e6614103e7452d2f", "e6614103e7452d2e", "e7614103e7452d2f", "e6614103e7452d2f"]
    first, *others, again = (advertised_id(on_air(boot(chip))) for chip in chips)
    assert first.startswith(UUID)
    assert first == again
    assert len({first, *others}) == 3


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("UUID", "abcd"),
        ("UUID", "g" * 32),
        ("MINOR", 65536),
        ("MAJOR", "1"),
        ("POWER_1M", 59),
        ("POWER_1M", None),
        ("INTERVAL_MS", 10),
    ],
)
def test_a_bad_setting_is_named(boot, name, value):
    printed = boot(**{name: value})
    assert printed[-1].startswith(f"ValueError: config.py: {name} must")
    assert not any(line.startswith("radio") for line in printed)
