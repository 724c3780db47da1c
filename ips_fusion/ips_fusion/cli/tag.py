"""`ips tag`: read and change the settings in a tag's flash."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path

import click

from ips_fusion.declarations import unknown
from ips_fusion.errors import IpsError

PASSWORD = "wifi_password"
WIFI_KEYS = ("wifi_name", PASSWORD, "agent_address", "agent_port")
KEYS = (*WIFI_KEYS, "domain", "namespace", "beacons")


@click.command()
@click.argument("action", type=click.Choice(["show", "set", "reset"]))
@click.argument("pairs", nargs=-1, metavar="[KEY=VALUE]...")
@click.option(
    "--port",
    type=click.Path(path_type=Path, readable=False),
    help="The tag's serial port [the only Nano ESP32's].",
)
def command(action: str, pairs: tuple[str, ...], port: Path | None) -> None:
    """Show or change a tag's settings, over USB.

    The keys are wifi_name, wifi_password, agent_address, agent_port, domain, namespace and
    beacons. `wifi_password` with no `=` asks for it unseen. `reset` goes back to the values that
    the tag was built with. Stop any agent on the port first.
    """
    from ips_fusion.diagnosis.console import open_console

    if bool(pairs) != (action == "set"):
        raise IpsError(f"`ips tag {action}` takes {'no' if pairs else 'at least one'} KEY=VALUE")
    values = _parse(pairs)
    with open_console(port) as console:
        if action != "show":
            console.change(action, values)
    tag = console.shown
    if action == "show":
        click.echo(
            f"chip {tag['tag.chip']}, firmware {tag['tag.firmware']} for {tag['tag.link']};"
            f" state: {tag['tag.state']}; last restart: {tag['tag.restart']}"
        )
    else:
        click.echo(f"saved; chip {tag['tag.chip']} restarts with:")
    for key in KEYS:
        click.echo(f"  {key}={_display(key, tag)}")
    if tag["tag.link"] == "usb" and values.keys() & WIFI_KEYS:
        click.echo("ips: this tag's firmware is for USB: flash `-e wifi` to use WiFi", err=True)


def _parse(pairs: Sequence[str]) -> dict[str, str]:
    values: dict[str, str] = {}
    for place, pair in enumerate(pairs, 1):
        key, equals, value = pair.partition("=")
        if not equals and key != PASSWORD:
            # Not quoted here, as it may be the rest of a password.
            raise IpsError(f"setting {place} is not KEY=VALUE; quote a value that has spaces")
        if key not in KEYS:
            raise IpsError(unknown("setting", key, KEYS))
        if key in values:
            raise IpsError(f"{key} is given twice")
        values[key] = value if equals else _ask_for_password()
    return values


def _ask_for_password() -> str:
    return str(click.prompt("WiFi password", hide_input=True, err=True))


def _display(key: str, tag: Mapping[str, str]) -> str:
    if key == PASSWORD and tag[key]:
        return "(hidden)"
    if key == "namespace" and tag[key] == "auto":
        return f"auto  # {tag['tag.namespace']}"
    return shlex.quote(tag[key])
