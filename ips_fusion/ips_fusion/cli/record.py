"""`ips record`: the live topics to a bag."""

import math
from pathlib import Path

import click

from ips_fusion.cli.live import NAMESPACE, positive, require_ros
from ips_fusion.cli.options import PATH
from ips_fusion.errors import IpsError


@click.command()
@click.option(
    "--out",
    required=True,
    type=PATH,
    help="The bag: a new folder, or an .mcap or .db3 file.",
)
@click.option("--duration", type=float, callback=positive, help="Seconds to record [until Ctrl-C].")
@NAMESPACE
def command(out: Path, duration: float | None, namespace: str) -> None:
    """Record the live inputs, marks, poses and transforms to a bag.

    It is saved twice a second, so it opens even if the recorder is killed or the disk fills.
    """
    require_ros("record")
    from ips_fusion.recordings.bag_writer import BagWriter
    from ips_fusion.ros.runtime.spinning import verb_node
    from ips_fusion.ros.tools.recorder import record

    with verb_node("recorder", namespace) as node, BagWriter(out) as bag:
        click.echo(f"Recording to {out}; Ctrl-C ends it.", err=True)
        counts = record(node, bag, duration or math.inf)
        if not counts:
            raise IpsError("nothing was heard, so no bag was written; run `ips doctor`")
    click.echo(f"{out}: " + ", ".join(f"{count} {name}" for name, count in sorted(counts.items())))
