"""Join the ROS graph, if there is one to join, and serve until told to stop."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ips_fusion.diagnosis.computer import obstacle_to_ros
from ips_fusion.ros.runtime.stopping import stop_on_signals, stopping
from ips_fusion.site.storage import site_yaml
from ips_fusion.web.access import Access
from ips_fusion.web.api import Api
from ips_fusion.web.server import serving


def run_page(
    site: Path,
    recordings: Path | None,
    host: str,
    port: int,
    say: Callable[[str], None],
    done: Callable[[], bool] = lambda: False,
) -> None:
    """Until Ctrl-C, or until `done` says so."""
    stop_on_signals()
    walks = recordings or site_yaml(site).parent / "recordings"
    access, graph, offline = Access(host), None, ""

    async def serve() -> None:
        async with serving(Api(site, walks, graph, offline), access, port) as chosen_port:
            say(access.invitation(chosen_port))
            while not (stopping.is_set() or done()):
                await asyncio.sleep(0.1)

    with ExitStack() as stack:
        if obstacle := obstacle_to_ros():
            offline = f"{obstacle.text}; {obstacle.remedy}"
            say(f"Set up works without ROS 2, but {offline}")
        else:
            from ips_fusion.ros.runtime.spinning import verb_node
            from ips_fusion.web.graph import Graph

            graph = Graph(stack.enter_context(verb_node("ips_web", "")))
        asyncio.run(serve())
