"""The real `ips tag` against the firmware's console, over a pseudo-terminal."""

import os
import shutil
import subprocess
import sys
import tty
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from click.testing import CliRunner

from ips_fusion.cli.tag import command
from ips_fusion.diagnosis import console
from ips_fusion.errors import IpsError
from support.firmware import FIRMWARE, SANITISERS, build

PASSWORD = "p@ss word%41=é'\""
DEFAULTS = """\
  wifi_name=''
  wifi_password=''
  agent_address=192.168.1.2
  agent_port=8888
  domain=0
  namespace=''
  beacons=''
"""


@pytest.fixture(autouse=True)
def ports(monkeypatch):
    """What is plugged in. No test may find a real device."""
    monkeypatch.setattr(console, "comports", lambda: found)
    return (found := [])


@contextmanager
def terminal():
    far, near = os.openpty()
    tty.setraw(near)
    with os.fdopen(far, "r+b", buffering=0) as tag_end, os.fdopen(near, "rb"):
        yield tag_end, os.ttyname(near)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    return build("host_console.cpp", tmp_path_factory.mktemp("console"), *SANITISERS)


@pytest.fixture
def plug_in(program, tmp_path):
    """A tag, whose flash lasts for the test. Once it is unplugged, `starts` holds its settings."""

    @contextmanager
    def powered(link="wifi", *power_cut):
        with terminal() as (end, port):
            arguments = [program, tmp_path, link, *power_cut]
            process = subprocess.Popen(arguments, stdin=end, stdout=end, stderr=subprocess.PIPE)
            end.close()
            yield (tag := SimpleNamespace(port=port))
        tag.starts = process.communicate(timeout=60)[1].decode().splitlines()
        assert process.returncode == 0, tag.starts

    return powered


def ips_tag(port, *words, typed=None):
    words = [*words, "--port", str(port)] if port else words
    return CliRunner().invoke(command, words, input=typed, catch_exceptions=False).output


def test_a_new_tag_shows_its_state_and_the_defaults_of_config_h(plug_in):
    with plug_in() as tag:
        facts, settings = ips_tag(tag.port, "show").split("\n", 1)
    assert facts == (
        "chip a1b2c3, firmware 0.2.0 for wifi; state: no network; last restart: brownout"
    )
    assert settings == DEFAULTS


def test_settings_reach_the_firmware_exactly_and_outlast_power_until_reset(plug_in):
    pairs = ["wifi_name=Café 2 = 50%", f"wifi_password={PASSWORD}", "agent_address=10.0.0.7"]
    with plug_in() as tag:
        line = [sys.executable, "-m", "ips_fusion", "tag", "set", *pairs, "--port", tag.port]
        said = subprocess.check_output(line, stderr=subprocess.STDOUT, text=True)
        said += ips_tag(tag.port, "set", "agent_port=9", "domain=agent", "namespace=auto")
    assert tag.starts[-1] == f"Café 2 = 50%|{PASSWORD}|7|9|255|tag_a1b2c3"
    with plug_in() as tag:
        shown = ips_tag(tag.port, "show")
        assert ips_tag(tag.port, "reset").endswith(DEFAULTS)
    assert "wifi_name='Café 2 = 50%'\n  wifi_password=(hidden)\n" in shown
    assert "namespace=auto  # tag_a1b2c3" in shown
    assert "p@ss" not in said + shown
    assert tag.starts[-1] == "||2|8888|0|"


def test_the_password_can_be_typed_unseen_and_never_leaves_the_tag(plug_in):
    with plug_in("usb") as tag:
        said = ips_tag(tag.port, "set", "wifi_password", typed="correct horse\n")
        with console.open_console(Path(tag.port)) as opened:
            assert "horse" not in f"{said} {opened.shown}"
    assert "flash `-e wifi`" in said
    assert tag.starts[-1].startswith("|correct horse|")


def test_the_longest_values_fit(plug_in):
    beacons = ", ".join(f"7c1e5a90-3b64-4d2f-9a57-e08d41b6c3f2:65535:655{n:02}" for n in range(32))
    pairs = [f"beacons={beacons}", f"namespace={'a' * 42}", f"wifi_name={'é' * 16}"]
    with plug_in() as tag:
        assert beacons in ips_tag(tag.port, "set", *pairs, f"wifi_password={'f' * 64}")


@pytest.mark.parametrize(
    ("key", "values"),
    [
        ("namespace", ["1st", "tag-1", "a//b", "a/", "a/2", "a b", "é", "~", "a" * 43]),
        ("domain", ["233", "-1", "", "1.0", "9" * 30]),
        ("agent_address", ["robot.local", "1.2.3", "1.2.3.4.", "1.2.3.256", "1.2.3.4:8888", ""]),
        ("agent_port", ["0", "65536", "http"]),
        ("wifi_name", ["é" * 17, "two\nlines"]),
        ("wifi_password", ["secret7", "secret" * 11, "z" * 64]),
        ("beacons", ["kitchen", "0x1701," * 33]),
    ],
)
def test_a_bad_value_is_refused_with_all_that_came_with_it(plug_in, key, values):
    good = "domain=5" if key != "domain" else "agent_port=5"
    with plug_in() as tag:
        for value in values:
            with pytest.raises(IpsError, match=f": {key} must be .*nothing was changed") as fault:
                ips_tag(tag.port, "set", good, f"{key}={value}")
            assert "secret" not in str(fault.value)
        assert ips_tag(tag.port, "show").endswith(DEFAULTS)
    assert len(tag.starts) == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["set", "wifi_pasword=secret"], "did you mean 'wifi_password'"),
        (["set", "wifi_password=my", "secret"], "setting 2 is not KEY=VALUE"),
        (["set", "domain=1", "domain=2"], "domain is given twice"),
        (["set", f"beacons={'0' * 4000}"], "more than the 3072 bytes"),
        (["set"], "takes at least one"),
        (["show", "domain=1"], "takes no"),
    ],
)
def test_a_slip_on_the_command_line_is_named(plug_in, words, message):
    with plug_in() as tag, pytest.raises(IpsError, match=message) as fault:
        ips_tag(tag.port, *words)
    assert "secret" not in str(fault.value)


def test_a_power_cut_while_saving_is_reported_and_keeps_the_old_settings(plug_in):
    with plug_in() as tag:
        ips_tag(tag.port, "set", "namespace=old")
    with plug_in("wifi", "12") as tag, pytest.raises(IpsError, match="the tag went away"):
        ips_tag(tag.port, "set", "namespace=new", "domain=4")
    with plug_in() as tag:
        assert "domain=0\n  namespace=old\n" in ips_tag(tag.port, "show")


def test_the_only_tag_is_found_without_a_port(plug_in, ports):
    with pytest.raises(IpsError, match="no Nano ESP32 is plugged in"):
        ips_tag(None, "show")
    with plug_in() as tag, terminal() as (_, other):
        ports.append(SimpleNamespace(device=other, vid=0x10C4, pid=0xEA60))
        ports.append(SimpleNamespace(device=tag.port, vid=0x2341, pid=0x0070))
        assert ips_tag(None, "show").endswith(DEFAULTS)
        ports[0].vid, ports[0].pid = console.USB_ID
        with pytest.raises(IpsError, match="choose one with --port"):
            ips_tag(None, "show")


def test_a_device_that_is_no_tag_is_never_sent_the_password(monkeypatch):
    monkeypatch.setattr(console, "ATTEMPT_TIME", 0.01)
    with terminal() as (end, port):
        with pytest.raises(IpsError, match="no tag answers"):
            ips_tag(port, "set", "wifi_password=a-long-secret")
        sent = end.read(4096)
    assert b"ips>show" in sent
    assert b"secret" not in sent


def test_a_port_that_cannot_be_used_is_named(tmp_path):
    with pytest.raises(IpsError, match="does not exist"):
        ips_tag(tmp_path / "port", "show")
    (tmp_path / "port").touch()
    with pytest.raises(IpsError, match="not a working serial port"):
        ips_tag(tmp_path / "port", "show")
    with (
        terminal() as (_, port),
        serial.Serial(port, exclusive=True),
        pytest.raises(IpsError, match="another program is using it"),
    ):
        ips_tag(port, "show")


def test_a_bad_namespace_in_config_h_fails_the_build(tmp_path, capfd):
    source = shutil.copytree(FIRMWARE / "tag" / "src", tmp_path / "src")
    config = source / "config.h"
    config.write_text(config.read_text().replace('kNamespace[] = ""', 'kNamespace[] = "tag-1"'))
    with pytest.raises(subprocess.CalledProcessError):
        build("host_console.cpp", tmp_path, "-fsyntax-only", f"-iquote{source}")
    assert "kNamespace is too long, or is not a ROS name" in capfd.readouterr().err
