"""Send each page the newest frame, whenever it asks for one.

A page asks again once it has drawn the last. So nothing queues for a slow page: it skips frames.
"""

from __future__ import annotations

import asyncio
import json
import logging
import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from aiohttp import WSMsgType, web

from ips_fusion.errors import IpsError
from ips_fusion.web.fields import Json, parsed

if TYPE_CHECKING:
    from ips_fusion.web.graph import Graph

TICK = 0.025  # s between looks at the topics
IDLE_TICK = 0.2  # s, while no page is open
DETAIL_PERIOD = 0.4  # s; also the longest wait for a frame, so that a page can tell a lost link
PATIENCE = 10.0  # s for a page to take a frame, or to answer a ping
MOST_PAGES = 64
LONGEST_REQUEST = 4096  # bytes


@dataclass(eq=False)
class Page:
    """One browser: what it asks for, and what it last got."""

    socket: web.WebSocketResponse
    tag: str = ""
    particles: bool = False
    frame: int = -1
    detailed_at: float = -math.inf


class Stream:
    """`state` gives what every frame holds besides the tags."""

    def __init__(self, graph: Graph | None, state: Callable[[], Json]) -> None:
        self.pages: set[Page] = set()
        self._graph, self._state = graph, state
        self._frame = 0

    async def follow_graph(self) -> None:
        complained = False
        while self._graph:
            in_detail = {page.tag for page in self.pages}
            try:
                self._frame += self._graph.take(
                    in_detail, {p.tag for p in self.pages if p.particles}
                )
            except Exception:  # anyone on the network can publish anything
                if not complained:
                    logging.getLogger(__name__).exception("carrying on after a fault")
                complained = True
            await asyncio.sleep(TICK if self.pages else IDLE_TICK)

    async def serve(self, request: web.Request) -> web.StreamResponse:
        if len(self.pages) >= MOST_PAGES:
            raise web.HTTPServiceUnavailable(text=f"{MOST_PAGES} pages are open already.")
        socket = web.WebSocketResponse(
            timeout=1, heartbeat=PATIENCE, max_msg_size=LONGEST_REQUEST, compress=False
        )
        page = Page(socket)
        self.pages.add(page)
        try:
            await socket.prepare(request)
            with suppress(asyncio.TimeoutError, ConnectionError, IpsError):
                await self._answer(page)
            if request.transport:
                request.transport.abort()  # closing would wait for a dead page to read
        finally:
            self.pages.discard(page)
        return socket

    async def _answer(self, page: Page) -> None:
        async for message in page.socket:
            if message.type is not WSMsgType.TEXT:
                return
            wish = parsed(message.data, "the request")
            page.tag, page.particles = str(wish.get("tag")), bool(wish.get("particles"))
            await asyncio.sleep(0)  # requests that are already here must not keep others waiting
            while page.frame == self._frame and not _detail_is_due(page):
                await asyncio.sleep(TICK / 4)
            text = json.dumps(self._frame_for(page), separators=(",", ":"))
            await asyncio.wait_for(page.socket.send_str(text), PATIENCE)

    def _frame_for(self, page: Page) -> Json:
        now, graph = time.monotonic(), self._graph
        tags = graph.tags if graph else {}
        frame = {**self._state(), "tags": [tag.describe(now) for tag in tags.values()]}
        chosen, page.frame = tags.get(page.tag), self._frame
        frame["particles"] = chosen.particles if chosen and page.particles else []
        if _detail_is_due(page):
            page.detailed_at = now
            frame["problems"] = graph.problems() if graph else []
            frame["trackedSince"] = chosen and chosen.tracked_since
            frame["heard"] = chosen.heard.describe(now) if chosen and chosen.heard else None
        return frame


def _detail_is_due(page: Page) -> bool:
    return time.monotonic() - page.detailed_at > DETAIL_PERIOD
