"""No wait for a request's body is endless: a phone may leave the network half-way through it."""

import asyncio
from collections.abc import Awaitable
from typing import TypeVar

from ips_fusion.errors import IpsError

PATIENCE = 30.0  # s

Part = TypeVar("Part")


async def in_time(arrival: Awaitable[Part]) -> Part:
    try:
        return await asyncio.wait_for(arrival, PATIENCE)
    except asyncio.TimeoutError:
        raise IpsError("the request stalled") from None
