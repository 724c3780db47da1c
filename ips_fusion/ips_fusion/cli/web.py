"""`ips web`: the live page."""

from importlib.util import find_spec
from pathlib import Path

import click

from ips_fusion.cli.options import PATH
from ips_fusion.errors import IpsError

HOST = click.option(
    "--host",
    default="127.0.0.1",
    help="The page's address. Any other needs a token; 0.0.0.0 lets a phone in [127.0.0.1].",
)
PORT = click.option(
    "--port",
    default=8077,
    type=click.IntRange(0, 65535),
    help="The page's port; 0 is any that is free [8077].",
)


@click.command()
@click.option("--site", type=PATH, help="The site, which may be new [the bundled demo site].")
@click.option("--recordings", type=PATH, help="The folder for survey walks [SITE/recordings].")
@HOST
@PORT
def command(site: Path | None, recordings: Path | None, host: str, port: int) -> None:
    """Watch tags, set up a site and survey it, in a browser."""
    require_server()
    from ips_fusion.simulation.demo_site import DEMO_SITE
    from ips_fusion.site.storage import load_site, site_yaml
    from ips_fusion.web.program import run_page

    site = site or DEMO_SITE
    if site_yaml(site).exists():
        load_site(site)
    else:
        click.echo(f"{site} is a new site: the page's Set up makes it.")
    run_page(site, recordings, host, port, click.echo)


def require_server() -> None:
    if missing := [name for name in ("aiohttp", "qrcode") if not find_spec(name)]:
        raise IpsError(
            f"the live page needs {' and '.join(missing)}: run `pip install aiohttp qrcode`,"
            " or `sudo apt install python3-aiohttp python3-qrcode`"
        )
