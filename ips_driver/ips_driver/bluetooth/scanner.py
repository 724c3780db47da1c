"""Keep a scan running on a thread of its own, whatever happens to the adapter."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import AsyncExitStack, suppress
from importlib.metadata import version
from typing import Any

from bleak import BleakScanner
from bleak.exc import BleakDBusError, BleakError
from dbus_fast import AuthError

from ips_driver.bluetooth import bluez
from ips_driver.bluetooth.devices import Devices

RETRY = 1.0  # s
PATIENCE = 10.0  # s for BlueZ to start or stop a scan
# Without an RSSI filter, BlueZ reports only changes of 8 dB. Without DuplicateData, it reports
# only data that differs from the last.
EVERY_ADVERT = {"RSSI": -127, "DuplicateData": True}
# The adapter may drop repeats too, but Linux forbids that while any monitor is registered.
ANY_MONITOR = [(0, 0xFF, b"\xff\xff")]
BLEAK_MAJOR = int(version("bleak").partition(".")[0])


class Scanner:
    """Calls `on_advert` with the MAC, RSSI and records of each advertisement, from its thread.

    `fault` says why there is no scan, and is empty while there is one, on `adapter`.
    """

    def __init__(self, wanted: str, on_advert: Callable[[str, int, bytes], None]) -> None:
        self.fault = self.adapter = ""
        self.monitoring = False
        self._wanted, self._on_advert = wanted, on_advert
        self._loop = asyncio.new_event_loop()
        self._task = self._loop.create_task(self._keep_scanning())
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._loop.call_soon_threadsafe(self._task.cancel)
        self._thread.join(PATIENCE)

    def _run(self) -> None:
        async def until_stopped() -> None:
            with suppress(asyncio.CancelledError):
                await self._task
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for each in others:
                each.cancel()
            await asyncio.gather(*others, return_exceptions=True)

        self._loop.run_until_complete(until_stopped())
        self._loop.close()

    async def _keep_scanning(self) -> None:
        while True:
            try:
                async with AsyncExitStack() as stack:
                    service = await asyncio.wait_for(self._start(stack), PATIENCE)
                    self.fault = ""
                    await service.interruption()
                    self.fault = f"Bluetooth adapter {self.adapter} has stopped or gone"
            except Exception as fault:  # whatever it is, it is reported and tried again
                self.fault = _explain(fault)
            await asyncio.sleep(RETRY)

    async def _start(self, stack: AsyncExitStack) -> bluez.BlueZ:
        service = await stack.enter_async_context(bluez.connect())
        adapter = await service.choose_adapter(self._wanted)
        await service.watch(adapter)
        try:
            await _scan(stack, adapter, None, "passive", or_patterns=ANY_MONITOR)
            self.monitoring = True
        except BleakError:  # BlueZ has monitors only among its experimental features
            self.monitoring = False
        devices = Devices(await service.objects(bluez.DEVICE))

        def on_update(device: Any, update: Any) -> None:
            if (records := devices.advertisement(*update.platform_data)) is not None:
                self._on_advert(device.address.lower(), update.rssi, records)

        await _scan(stack, adapter, on_update, "active", filters=EVERY_ADVERT)
        self.adapter = adapter
        return service


async def _scan(stack: AsyncExitStack, adapter: str, callback: Any, mode: Any, **how: Any) -> None:
    options: Any = {"bluez": how}
    (how if BLEAK_MAJOR >= 3 else options)["adapter"] = adapter
    scanner = BleakScanner(callback, scanning_mode=mode, **options)
    await scanner.start()

    async def stop() -> None:
        with suppress(Exception):  # there may be nothing left to stop
            await asyncio.wait_for(scanner.stop(), PATIENCE)

    stack.push_async_callback(stop)


def _explain(fault: BaseException) -> str:
    name = fault.dbus_error.rpartition(".")[2] if isinstance(fault, BleakDBusError) else ""
    if isinstance(fault, bluez.AdapterError):
        return str(fault)
    if isinstance(fault, AuthError | PermissionError) or name in ("AccessDenied", "NotAuthorized"):
        return (
            "no permission to use Bluetooth: run `sudo usermod -aG bluetooth $USER`, then log in"
            " again; in Docker, pass `--security-opt apparmor=unconfined`"
        )
    if name in ("ServiceUnknown", "NameHasNoOwner", "NoSuchUnit"):
        return "BlueZ is not running: install bluez, and run `sudo systemctl start bluetooth`"
    if isinstance(fault, asyncio.TimeoutError):
        return "BlueZ does not answer: run `sudo systemctl restart bluetooth`"
    if isinstance(fault, FileNotFoundError | ConnectionRefusedError):
        return "no system D-Bus to reach BlueZ on; in Docker, pass `-v /run/dbus:/run/dbus`"
    return f"Bluetooth cannot scan: {str(fault) or type(fault).__name__}"
