"""Load a site on a thread of its own, so that a node can go on answering meanwhile."""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from ips_fusion.errors import IpsError
from ips_fusion.models.floor import floor_model
from ips_fusion.ros.runtime.node_settings import SiteSettings
from ips_fusion.ros.runtime.sites import read_site
from ips_fusion.ros.runtime.stopping import stopping
from ips_fusion.settings import Settings
from ips_fusion.site.model import Site

HEARTBEAT_PERIOD = 0.5  # s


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


def load(place: SiteSettings, settings: Settings, heartbeat: Callable[[], None]) -> Site:
    """Wait for the site to be ready, unless the program is told to stop."""
    future, done = prepare(lambda: read_site(place), settings), threading.Event()
    future.add_done_callback(lambda _: done.set())
    while not done.wait(HEARTBEAT_PERIOD):
        if stopping.is_set():
            raise SystemExit
        heartbeat()
    return future.result()
