"""Find the verbs, and turn bad input into one line and exit status 2."""

import gc
import importlib
import logging
import os
import signal
import sys

import click

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError
from ips_fusion.files.atomic import remove_open_drafts

VERBS = (
    "demo",
    "web",
    "survey",
    "localise",
    "evaluate",
    "simulate",
    "convert",
    "play",
    "record",
    "steps",
    "calibrate",
    "doctor",
    "tag",
    "competition",
)


class Verbs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in VERBS:
            raise IpsError(unknown("verb", cmd_name, VERBS))
        command: click.Command = importlib.import_module(f"ips_fusion.cli.{cmd_name}").command
        return command


@click.group(cls=Verbs, context_settings={"help_option_names": ["-h", "--help"]})
def ips() -> None:
    """Indoor positioning from steps or odometry, radio and a floor plan."""


def _terminate(number: int, _: object) -> None:
    remove_open_drafts()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def main() -> None:
    # The matrices are small: BLAS threads only slow them, and make results depend on core count.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    # Readers hold tuples by the thousand, none in a cycle: searching them every 700 is wasted.
    gc.set_threshold(100_000)
    logging.basicConfig(format="ips: %(message)s")
    signal.signal(signal.SIGTERM, _terminate)
    try:
        sys.exit(ips.main(sys.argv[1:] or ["--help"], prog_name="ips", standalone_mode=False))
    except click.Abort:
        sys.exit(130)
    except click.ClickException as fault:
        cause = fault.format_message()
    except IpsError as fault:
        cause = str(fault)
    except OSError as fault:
        cause = f"{fault.filename}: {fault.strerror}" if fault.filename else str(fault)
    print("ips: error:", " ".join(cause.splitlines()), file=sys.stderr)
    sys.exit(2)
