"""Who may use the page. It shows where people are, and can move a robot's pose."""

import io
import secrets
import socket
import struct
from contextlib import suppress

import qrcode
from aiohttp import web

LOCAL = "127.0.0.1"
EVERYWHERE = ("0.0.0.0", "::")
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none';"
    " form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_GET_INTERFACE_ADDRESS = 0x8915  # Linux's SIOCGIFADDR


class Access:
    """Off 127.0.0.1, every path starts with a token. A cookie would also go to other ports."""

    def __init__(self, host: str) -> None:
        self.host = LOCAL if host in ("localhost", "") else host
        self.token = "" if self.host == LOCAL else secrets.token_urlsafe(16)
        self.prefix = f"/{self.token}" if self.token else ""
        machine = socket.gethostname().lower()
        self._names = {"localhost", self.host.lower(), machine, f"{machine}.local"}

    def check(self, request: web.Request) -> None:
        """Another site's page names itself in Origin, or by DNS rebinding in Host."""
        host = request.headers.get("Host", "").lower()
        name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
        reached = request.transport and request.transport.get_extra_info("sockname")[0]
        if name not in self._names and name != reached:
            raise web.HTTPForbidden(text="This is not the name of the computer that serves it.")
        if request.headers.get("Origin", f"http://{host}").lower() != f"http://{host}":
            raise web.HTTPForbidden(text="Other sites may not use this page.")
        given = request.raw_path[1:].partition("/")[0].encode(errors="replace")
        if self.token and not secrets.compare_digest(given, self.token.encode()):
            raise web.HTTPForbidden(text="Open the link that `ips web` printed, with its token.")

    def links(self, port: int) -> list[str]:
        """The likeliest to work from a phone comes first."""
        if self.host not in EVERYWHERE:
            hosts = [f"[{self.host}]" if ":" in self.host else self.host]
        else:
            hosts = (_own_addresses() if self.host == "0.0.0.0" else []) or [socket.gethostname()]
        return [f"http://{host}:{port}{self.prefix}/" for host in hosts]

    def invitation(self, port: int) -> str:
        links = self.links(port)
        lines = [f"The live page is at {link}" for link in links]
        if self.token:
            lines += _qr_code(links[0]), "Anyone who has this link can watch and change the site."
        return "\n".join([*lines, "Ctrl-C ends it."])


def _own_addresses() -> list[str]:
    """Of this computer's interfaces: wireless, wired, then bridges and loopback."""
    ranked = []
    with socket.socket() as probe, suppress(ImportError):
        import fcntl

        for _, name in socket.if_nameindex():
            with suppress(OSError):  # it has no address
                reply = fcntl.ioctl(
                    probe, _GET_INTERFACE_ADDRESS, struct.pack("256s", name.encode())
                )
                rank = {"w": 0, "e": 1, "l": 3}.get(name[0], 2)
                ranked.append((rank, socket.inet_ntoa(reply[20:24])))
    return [address for _, address in sorted(ranked)]


def _qr_code(text: str) -> str:
    code, drawn = qrcode.QRCode(border=2), io.StringIO()
    code.add_data(text)
    code.print_ascii(drawn, invert=True)
    # White on black, so that it scans on a light terminal too.
    return "\n".join(f"\x1b[97;40m{line}\x1b[0m" for line in drawn.getvalue().splitlines())
