"""Serve the page's files, its requests and its stream."""

import asyncio
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from importlib.resources import files
from pathlib import PurePath

from aiohttp import web
from aiohttp.typedefs import Handler

from ips_fusion.errors import IpsError
from ips_fusion.files import limits
from ips_fusion.web import fields
from ips_fusion.web.access import HEADERS, Access
from ips_fusion.web.api import Api
from ips_fusion.web.fields import Json
from ips_fusion.web.floors import ChangedError
from ips_fusion.web.patience import in_time
from ips_fusion.web.stream import Stream

CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@asynccontextmanager
async def serving(api: Api, access: Access, port: int) -> AsyncIterator[int]:
    """Gives the port, which the system chooses if it is 0."""
    stream = Stream(api.graph, api.state)
    # No access log: it would hold the token.
    runner = web.AppRunner(_application(api, stream, access), access_log=None)
    await runner.setup()
    following = asyncio.create_task(stream.follow_graph())
    try:
        try:
            await web.TCPSite(runner, access.host, port).start()
        except (OSError, UnicodeError) as fault:
            number = getattr(fault, "errno", None) or 0
            cause = os.strerror(number) if number > 0 else "no such address"
            raise IpsError(
                f"cannot listen on {access.host}, port {port}: {cause}; see --host and --port"
            ) from None
        yield runner.addresses[0][1]
    finally:
        following.cancel()
        await api.close()
        for connection in runner.server.connections if runner.server else ():
            connection.force_close()  # an open page would never end by itself
        await runner.cleanup()


def _application(api: Api, stream: Stream, access: Access) -> web.Application:
    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        access.check(request)
        try:
            return await handler(request)
        except (IpsError, OSError) as fault:
            return web.Response(
                status=409 if isinstance(fault, ChangedError) else 400, text=str(fault)
            )

    async def add_headers(_: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)

    async def site(_: web.Request) -> web.Response:
        return web.json_response(await api.site())

    async def upload(request: web.Request) -> web.Response:
        return web.json_response(await api.upload(request))

    commands = {
        "pose": api.set_pose,
        "restart": api.restart_tracker,
        "room": api.empty_room,
        "save": api.save,
        "recording/start": api.start_recording,
        "recording/stop": api.stop_recording,
        "recording/mark": api.mark,
        "recording/undo": api.undo_mark,
        "survey/start": api.start_survey,
        "survey/cancel": api.cancel_survey,
    }
    app, at = web.Application(middlewares=[guard], client_max_size=limits.YAML_BYTES), access.prefix
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            *(web.get(f"{at}/{path}", handler) for path, handler in _assets().items()),
            *(web.post(f"{at}/api/{path}", _command(each)) for path, each in commands.items()),
            web.post(f"{at}/api/upload", upload),
            web.get(f"{at}/api/site", site),
            web.get(f"{at}/api/stream", stream.serve),
        ]
    )
    return app


def _command(run: Callable[[Json], Awaitable[Json]]) -> Handler:
    async def handle(request: web.Request) -> web.Response:
        given = fields.parsed(await in_time(request.read()), "the request")
        return web.json_response(await run(given))

    return handle


def _assets() -> dict[str, Handler]:
    """A fixed list, so that no path in a request ever reaches the disk."""

    def serve(name: str, content: bytes) -> Handler:
        async def handle(_: web.Request) -> web.Response:
            kind = CONTENT_TYPES[PurePath(name).suffix]
            return web.Response(body=content, content_type=kind, charset="utf-8")

        return handle

    shared = files("ips_fusion.reports") / "assets" / "drawing.js"
    return {
        each.name.removesuffix("index.html"): serve(each.name, each.read_bytes())
        for each in (*(files("ips_fusion.web") / "assets").iterdir(), shared)
    }
