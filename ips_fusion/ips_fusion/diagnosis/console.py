"""Talk to a tag's console over USB. The firmware's core/console.h describes the lines."""

import binascii
import errno
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote, unquote

import serial
from serial.tools.list_ports import comports

from ips_fusion.diagnosis.computer import agent_is_running, check_port
from ips_fusion.errors import IpsError

USB_ID = 0x2341, 0x0070  # the Arduino Nano ESP32's
BAUD = 115200  # USB ignores it, but 1200 would start the bootloader
LONGEST_LINE = 3072
ATTEMPTS, ATTEMPT_TIME = 5, 1.0  # s; a tag that has just restarted takes a few to answer
SAVE_TIME = 10.0  # s


class Console:
    """`shown` holds the tag's settings, and facts about it under keys that start with `tag.`."""

    def __init__(self, port: serial.Serial) -> None:
        self._port = port
        # Nothing secret is sent until the other end has shown itself to be a tag.
        for _ in range(ATTEMPTS):
            self._send("show", {})
            if answer := self._receive({"shown"}, ATTEMPT_TIME):
                self.shown = answer[1]
                return
        agent = "stop the micro-ROS agent" if agent_is_running() else "close other programs on it"
        raise IpsError(f"{port.port}: no tag answers: {agent}, or flash firmware 0.2 or later")

    def change(self, verb: str, values: Mapping[str, str]) -> None:
        """The tag saves all of them and restarts, or none."""
        self._send(verb, values)
        answer = self._receive({"saved", "refused"}, SAVE_TIME)
        if not answer:
            raise IpsError(f"{self._port.port}: the tag did not confirm; see `ips tag show`")
        if answer[0] == "refused":
            reasons = "; ".join(f"{key} {why}" for key, why in answer[1].items())
            raise IpsError(f"{self._port.port}: {reasons}; nothing was changed")
        self.shown = answer[1]

    def _send(self, verb: str, values: Mapping[str, str]) -> None:
        pairs = (f"{key}={quote(os.fsencode(value), safe=':,/')}" for key, value in values.items())
        text = " ".join([f"ips>{verb}", *pairs]).encode()
        line = b"\n%s %d\n" % (text, binascii.crc_hqx(text, 0))
        if len(line) > LONGEST_LINE:
            raise IpsError(f"the values are more than the {LONGEST_LINE} bytes that a tag takes")
        self._port.write(line)

    def _receive(self, words: set[str], seconds: float) -> tuple[str, dict[str, str]] | None:
        """Whatever else comes is micro-ROS looking for its agent, or a late answer."""
        end, line = time.monotonic() + seconds, b""
        while time.monotonic() < end:
            line += self._port.read_until(b"\n", 2 * LONGEST_LINE)
            if not line.endswith(b"\n"):
                continue
            (text, _, crc), line = line.rstrip().rpartition(b" "), b""
            if text.startswith(b"ips<") and crc == b"%d" % binascii.crc_hqx(text, 0):
                word, *pairs = text[4:].decode(errors="replace").split(" ")
                if word in words:
                    parts = (pair.partition("=") for pair in pairs)
                    return word, {key: unquote(value) for key, _, value in parts}
        return None


@contextmanager
def open_console(path: Path | None) -> Iterator[Console]:
    """On that port, or on the only Nano ESP32's."""
    path = path or _find_tag()
    for finding in check_port(path):
        if finding.level == "error":
            raise IpsError(f"{finding.text}: {finding.remedy}")
    try:
        port = serial.Serial(str(path), BAUD, timeout=0.2, write_timeout=SAVE_TIME, exclusive=True)
    except serial.SerialException as fault:
        busy = fault.errno in (errno.EBUSY, errno.EAGAIN)
        cause = "another program is using it" if busy else "it is not a working serial port"
        raise IpsError(f"{path}: {cause}") from fault
    try:
        with port:
            yield Console(port)
    except serial.SerialException as fault:
        raise IpsError(
            f"{path}: the tag went away, or an agent is reading its port; see `ips tag show`"
        ) from fault


def _find_tag() -> Path:
    found = sorted(port.device for port in comports() if (port.vid, port.pid) == USB_ID)
    if not found:
        raise IpsError("no Nano ESP32 is plugged in: use a cable that carries data, or give --port")
    if len(found) > 1:
        raise IpsError(f"there are tags on {', '.join(found)}: choose one with --port")
    return Path(found[0])
