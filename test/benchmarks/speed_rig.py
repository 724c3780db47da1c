"""Time things beside each other, and whole processes."""

import compileall
import os
import platform
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from statistics import median
from typing import NamedTuple

import ips_fusion
from ips_fusion.errors import IpsError

ROUNDS = 9
IPS = Path(__file__).parents[2] / "ips"

# Linux hands a parent's peak memory down to its child, so a small process does the starting.
METER = """
import resource, subprocess, sys, time
began = time.perf_counter()
status = subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL).returncode
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(time.perf_counter() - began, used.ru_utime + used.ru_stime, used.ru_maxrss * 1024 / 1e6)
sys.exit(status)
"""


class Row(NamedTuple):
    work: str
    figure: str


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float

    def __str__(self):
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:.0f} MB"


def race(*works, calls):
    """Each work's median CPU seconds a call. They take turns, so that all meet the same machine."""

    def timed(work):
        began = time.process_time()
        for _ in range(calls):
            work()
        return (time.process_time() - began) / calls

    _warming_up, *rounds = ([timed(work) for work in works] for _ in range(1 + ROUNDS))
    return [median(each) for each in zip(*rounds, strict=True)]


def run_ips(*arguments):
    """The cost of one command, from the shell script on, with bytecode cached as by an install."""
    compileall.compile_dir(ips_fusion.__path__[0], quiet=2)
    command = [sys.executable, "-S", "-c", METER, IPS, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise IpsError(f"ips {arguments[0]} failed: {done.stderr.strip()}")
    return Cost(*map(float, done.stdout.split()))


def print_table(rows):
    print(f"{hardware()}\n\n| Work | Measured |\n| --- | --- |")
    for row in rows:
        print(f"| {row.work} | {row.figure} |", flush=True)


def hardware():
    facts = Path("/proc/cpuinfo").read_text("utf-8").splitlines()
    names = (line.partition(": ")[2] for line in facts if line.lower().startswith("model name"))
    libraries = (f"{name} {version(name)}" for name in ("NumPy", "FilterPy", "StoneSoup"))
    return (
        f"{next(names, platform.machine())}, {len(os.sched_getaffinity(0))} cores, load"
        f" {os.getloadavg()[0]:.1f} at the start; Python {platform.python_version()},"
        f" {', '.join(libraries)}."
    )
