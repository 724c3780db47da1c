"""The site that a node's parameters describe."""

import logging
from dataclasses import replace
from pathlib import Path

from ips_fusion.errors import IpsError
from ips_fusion.ros.runtime.node_settings import SiteSettings
from ips_fusion.simulation.demo_site import DEMO_SITE
from ips_fusion.site.beacon_files import read_beacons
from ips_fusion.site.model import Floor, Site
from ips_fusion.site.plan_files import read_plan
from ips_fusion.site.storage import load_site


def read_site(settings: SiteSettings) -> Site:
    """`map` and `beacons` make a site of one floor, or replace those parts of the given one."""
    try:
        return _with_parts(_base(settings), settings)
    except OSError as fault:
        raise IpsError(f"{fault.filename}: {fault.strerror}") from None


def _base(settings: SiteSettings) -> Site:
    if settings.site:
        return load_site(Path(settings.site).expanduser())
    if settings.map or settings.beacons:
        return Site((Floor("ground"),))
    logging.getLogger(__name__).warning("no site was given: using the bundled demo site")
    return load_site(DEMO_SITE)


def _with_parts(site: Site, settings: SiteSettings) -> Site:
    if not (settings.map or settings.beacons):
        return site
    if len(site.floors) > 1:
        raise IpsError(f"{settings.site}: it has several floors, so leave map and beacons empty")
    floor = site.floor()
    if settings.map:
        floor = replace(floor, plan=read_plan(Path(settings.map).expanduser()))
    if settings.beacons:
        floor = replace(floor, beacons=read_beacons(Path(settings.beacons).expanduser()))
    return Site((floor,))
