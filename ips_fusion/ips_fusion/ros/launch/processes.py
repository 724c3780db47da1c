"""Start the wiring's programs without the launch system, which the ROS 2 wheels lack."""

import json
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ips_fusion.ros.launch.program import Program

STOP_TIMEOUT = 10.0  # s for a program to end by itself once asked


def command_line(program: Program) -> list[str]:
    command = [str(program.path), *program.arguments]
    if not program.name:
        return command
    command.append("--ros-args")
    names = {"__node": program.name, "__ns": "/" + program.namespace.strip("/")}
    for old, new in {**names, **program.remappings}.items():
        command += "-r", f"{old}:={new}"
    for name, value in program.values.items():
        command += "-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"
    return command


@contextmanager
def running(command: list[str], log: IO[Any]) -> Iterator["subprocess.Popen[bytes]"]:
    """The process ends with the block."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process:
        try:
            yield process
        finally:
            process.send_signal(signal.SIGINT)
            try:
                process.wait(STOP_TIMEOUT)
            except subprocess.TimeoutExpired:
                process.kill()
