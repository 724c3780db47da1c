"""What bleak does not tell: which adapters there are, and when one stops scanning."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from typing import Any

from bleak.exc import BleakDBusError
from dbus_fast import BusType, Message, MessageType, unpack_variants
from dbus_fast.aio import MessageBus

from ips_driver.bluetooth.devices import Properties

BLUEZ, BUS = "org.bluez", "org.freedesktop.DBus"
ADAPTER, DEVICE = f"{BLUEZ}.Adapter1", f"{BLUEZ}.Device1"


class AdapterError(Exception):
    """Says why there is no scan, and what to do about it."""


class BlueZ:
    def __init__(self, bus: MessageBus) -> None:
        self._bus = bus
        self._interrupted = asyncio.Event()

    async def objects(self, interface: str) -> dict[str, Properties]:
        """The properties of each object with that interface, by path."""
        (found,) = await self._call(BLUEZ, "/", f"{BUS}.ObjectManager", "GetManagedObjects")
        return {
            path: unpack_variants(has[interface]) for path, has in found.items() if interface in has
        }

    async def choose_adapter(self, wanted: str) -> str:
        found = {path.split("/")[-1]: each for path, each in (await self.objects(ADAPTER)).items()}
        if not found:
            raise AdapterError("no Bluetooth adapter: plug one in, and look at `rfkill list`")
        fitting = [
            name
            for name in sorted(found)
            if wanted.lower() in ("auto", name, found[name]["Address"].lower())
        ]
        if not fitting:
            raise AdapterError(f"no Bluetooth adapter {wanted!r}; there is {', '.join(found)}")
        for name in fitting:
            if found[name]["Powered"]:
                return name
        raise AdapterError(
            f"Bluetooth adapter {fitting[0]} is off:"
            " run `rfkill unblock bluetooth` and `bluetoothctl power on`"
        )

    async def watch(self, adapter: str) -> None:
        path = f"/org/bluez/{adapter}"
        self._bus.add_message_handler(self._on_message)
        for rule in (
            f"member='PropertiesChanged',sender='{BLUEZ}',path='{path}',arg0='{ADAPTER}'",
            f"member='InterfacesRemoved',sender='{BLUEZ}',arg0path='{path}'",
            f"member='NameOwnerChanged',arg0='{BLUEZ}'",
        ):
            await self._call(BUS, "/org/freedesktop/DBus", BUS, "AddMatch", f"type='signal',{rule}")

    async def interruption(self) -> None:
        """Wait until the watched adapter stops scanning, or it, BlueZ or the bus goes away."""
        closed = asyncio.ensure_future(self._closed())
        try:
            await self._interrupted.wait()
        finally:
            closed.cancel()

    async def _closed(self) -> None:
        with suppress(EOFError, OSError):
            await asyncio.shield(self._bus.wait_for_disconnect())  # type: ignore[no-untyped-call]
        self._interrupted.set()

    def _on_message(self, message: Message) -> None:
        if message.member == "PropertiesChanged":
            changed = unpack_variants(message.body[1])
            if False in (changed.get("Powered"), changed.get("Discovering")):
                self._interrupted.set()
        elif message.member in ("InterfacesRemoved", "NameOwnerChanged"):
            self._interrupted.set()

    async def _call(self, to: str, path: str, interface: str, member: str, *texts: str) -> Any:
        reply = await self._bus.call(
            Message(to, path, interface, member, signature="s" * len(texts), body=list(texts))
        )
        if reply.message_type is MessageType.ERROR:
            raise BleakDBusError(reply.error_name or "", reply.body)
        return reply.body


@asynccontextmanager
async def connect() -> AsyncIterator[BlueZ]:
    bus = MessageBus(bus_type=BusType.SYSTEM)
    try:
        yield BlueZ(await bus.connect())
    finally:
        bus.disconnect()
