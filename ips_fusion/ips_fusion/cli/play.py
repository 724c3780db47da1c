"""`ips play`: a recording on the live topics."""

from pathlib import Path

import click

from ips_fusion.cli.live import NAMESPACE, positive, require_ros
from ips_fusion.cli.options import PATH, topic_option


@click.command()
@click.argument("recording", type=PATH)
@click.option("--rate", default=1.0, callback=positive, help="Times real speed [1].")
@click.option("--loop", is_flag=True, help="Start again at the end, until Ctrl-C.")
@NAMESPACE
@click.option("--own-tf", is_flag=True, help="Send /tf under the namespace too, as Nav2 has it.")
@topic_option
def command(
    *,
    recording: Path,
    rate: float,
    loop: bool,
    namespace: str,
    own_tf: bool,
    topics: dict[str, str],
) -> None:
    """Publish a recording on the live topics, with /clock and a bag's /tf.

    It first waits up to 15 s for a listener, so that nothing is missed.
    """
    require_ros("play")
    from ips_fusion.recordings.formats import open_recording
    from ips_fusion.ros.runtime.spinning import verb_node
    from ips_fusion.ros.tools.player import Player

    opened = open_recording(recording, topics=topics)
    with verb_node("player", namespace) as node:
        Player(node, rate, own_tf).play(opened, loop)
