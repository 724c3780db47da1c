"""`ips convert`: any recording to a rosbag2."""

from pathlib import Path

import click

from ips_fusion.cli.options import PATH, topic_option
from ips_fusion.errors import IpsError


@click.command()
@click.argument("recording", metavar="REC", type=PATH)
@click.option(
    "--out",
    required=True,
    metavar="BAG",
    type=PATH,
    help="A bag folder, or one file if the name ends in .mcap or .db3.",
)
@topic_option
def command(recording: Path, out: Path, topics: dict[str, str]) -> None:
    """Write any recording as a rosbag2, with its truth."""
    from ips_fusion.files.progress import progress
    from ips_fusion.recordings.bag_writer import write_bag
    from ips_fusion.recordings.formats import open_recording

    source = open_recording(recording, topics=topics)
    if out.resolve() in (source.path.resolve(), source.path.resolve().parent):
        raise IpsError(f"{out}: the recording itself is there; choose another name")
    write_bag(out, progress(source.measurements(), "Converting"), source.truth())
    click.echo(f"Wrote {out}")
    for reason, count in source.notes.items():
        click.echo(f"  {reason}: {count}")
