"""Load a site on a thread of its own, so that a node can go on answering meanwhile."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.models.floor import floor_model
from ips_fusion.ros.runtime.stopping import stopping
from ips_fusion.settings import Settings
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.model import Site
from ips_fusion.site.storage import load_site

HEARTBEAT_PERIOD = 0.5  # s


def read_site(parameter: str) -> Site:
    if not parameter:
        logging.getLogger(__name__).warning("no site was given: using the bundled demo site")
    return load_site(Path(parameter).expanduser() if parameter else DEMO_SITE)


def prepare(read: Callable[[], Site], settings: Settings) -> "Future[Site]":
    """Once this is done, trackers for the site are quick to make."""
    future: Future[Site] = Future()

    def work() -> None:
        try:
            site = read()
            for floor in site.floors:
                floor_model(floor, settings)
            future.set_result(site)
        except OSError as fault:
            future.set_exception(IpsError(f"{fault.filename}: {fault.strerror}"))
        except Exception as fault:
            future.set_exception(fault)

    threading.Thread(target=work, daemon=True).start()
    return future


def load(parameter: str, settings: Settings, heartbeat: Callable[[], None]) -> Site:
    """Wait for the site to be ready, unless the program is told to stop."""
    future, done = prepare(lambda: read_site(parameter), settings), threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not done.wait(HEARTBEAT_PERIOD):
        if stopping.is_set():
            raise SystemExit
        heartbeat()
    return future.result()
