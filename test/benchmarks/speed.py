"""Speed and scale beside their peers, as one Markdown table."""

import os
import tempfile
from pathlib import Path
from statistics import median

# Before NumPy loads, and for every process that is started.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import click

from benchmarks import live, speed_kalman, speed_mall, speed_particles, speed_scale, speed_survey
from benchmarks.speed_rig import ROUNDS, Row, print_table, run_ips
from ips_fusion.errors import IpsError

SECTIONS = ("particles", "kalman", "help", "mall", "survey", "scale", "length", "live")
FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


def help_rows():
    seconds = median(run_ips("--help").seconds for _ in range(ROUNDS))
    yield Row("`ips --help`", f"{seconds:.2f} s")


@click.command()
@click.argument("words", nargs=-1, metavar=f"[DATA] [{'|'.join(SECTIONS)}]...")
@click.option("--site", type=FOLDER, help=f"Floor {speed_mall.FLOOR}'s site, to skip its survey.")
def main(words, site):
    """Print the speed table, or only the named sections. Run it on an idle machine.

    DATA is as for `./ips bench accuracy`. Without it, the mall's rows are left out.
    """
    data = None
    if words and words[0] not in SECTIONS:
        data, words = FOLDER(words[0]), words[1:]
    names = [click.Choice(SECTIONS)(word) for word in words]
    if {"mall", "survey"} & set(names) and not data:
        raise click.UsageError("the mall's rows need DATA")
    with tempfile.TemporaryDirectory() as folder:
        sections = {
            "particles": speed_particles.rows(),
            "kalman": speed_kalman.rows(),
            "help": help_rows(),
            "mall": speed_mall.rows(data, Path(folder), site) if data else (),
            "survey": speed_survey.rows(data, Path(folder)) if data else (),
            "scale": speed_scale.site_rows(),
            "length": speed_scale.length_rows(Path(folder)),
            "live": live.rows(),
        }
        try:
            print_table(row for name in names or SECTIONS for row in sections[name])
        except IpsError as fault:
            raise click.ClickException(str(fault)) from fault


if __name__ == "__main__":
    main(prog_name="./ips bench speed")
