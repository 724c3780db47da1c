"""A stand-in for BlueZ, on a D-Bus of its own.

It signals what bluetoothd 5.87 signals: see `btd_adapter_device_found` in its src/adapter.c, and
`device_set_rssi_with_delta` in src/device.c.
"""

import asyncio
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from functools import wraps
from pathlib import Path

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

ADAPTER, DEVICE = "org.bluez.Adapter1", "org.bluez.Device1"
OBJECTS, PROPERTIES = "org.freedesktop.DBus.ObjectManager", "org.freedesktop.DBus.Properties"
RSSI_THRESHOLD = 8  # dB
SIGNATURES = {
    **dict.fromkeys(("Address", "Alias", "Name"), "s"),
    **dict.fromkeys(("Powered", "Discovering", "Connected"), "b"),
    **dict.fromkeys(("Roles", "UUIDs"), "as"),
    "Adapter": "o",
    "RSSI": "n",
    "ManufacturerData": "a{qv}",
    "ServiceData": "a{sv}",
}
CONFIG = """<busconfig>
  <listen>{address}</listen>
  <auth>EXTERNAL</auth>
  <policy context="default">
    <allow own="*"/> <allow send_destination="*"/> <allow receive_sender="*"/> {rule}
  </policy>
</busconfig>"""


class PrivateBus:
    def __init__(self, folder):
        self.address = f"unix:path={folder / 'socket'}"
        self._config, self._daemon = folder / "bus.conf", None
        self.allow(True)

    def allow(self, allowed):
        """Whether clients may talk to BlueZ, from the next start on."""
        rule = "" if allowed else '<deny send_destination="org.bluez" send_type="method_call"/>'
        self._config.write_text(CONFIG.format(address=self.address, rule=rule))

    def start(self):
        command = ["dbus-daemon", f"--config-file={self._config}", "--nofork", "--print-address"]
        self._daemon = subprocess.Popen(command, stdout=subprocess.PIPE)
        assert self._daemon.stdout.readline().decode().startswith(self.address)

    def stop(self):
        if self._daemon:
            self._daemon.terminate()
            self._daemon.communicate()
        self._daemon = None


def _in_loop(method):
    """The test's thread waits while the bus's thread does the work."""

    @wraps(method)
    def call(self, *arguments, **options):
        async def work():
            result = method(self, *arguments, **options)
            return await result if asyncio.iscoroutine(result) else result

        return asyncio.run_coroutine_threadsafe(work(), self.loop).result(60)

    return call


class BlueZ:
    """With `experimental` it takes monitors, without which a radio that `drops_repeats` does."""

    def __init__(self, daemon):
        self.daemon, self.loop = daemon, asyncio.new_event_loop()
        self.experimental = self.drops_repeats = False
        self.filter, self.scanning, self._monitored, self._heard = {}, None, False, set()
        self._bus, self._objects = None, {}

    @_in_loop
    async def start(self):
        self._bus = await MessageBus(bus_address=self.daemon.address).connect()
        self._bus.add_message_handler(self._answer)
        await self._bus.request_name("org.bluez")

    @_in_loop
    async def crash(self):
        bus, self._bus, self._objects, self.scanning = self._bus, None, {}, None
        if bus:
            bus.disconnect()
            await bus.wait_for_disconnect()

    @_in_loop
    def plug_in(self, name="hci0", powered=True):
        state = {"Powered": powered, "Discovering": False, "Roles": ["central", "peripheral"]}
        self._add(
            f"/org/bluez/{name}", ADAPTER, {"Address": f"B8:27:EB:00:00:A{name[-1]}", **state}
        )

    @_in_loop
    def unplug(self):
        self.scanning = None
        for path in reversed(list(self._objects)):
            interface, _ = self._objects.pop(path)
            self._signal("/", OBJECTS, "InterfacesRemoved", "oas", path, [interface])

    @_in_loop
    def power(self, on):
        self.scanning = None
        self._set("/org/bluez/hci0", Powered=on, Discovering=False)

    @_in_loop
    def remember(self, address, **properties):
        """A device that BlueZ knows from an earlier time."""
        self._add_device("/org/bluez/hci0", address, properties)

    @_in_loop
    def change(self, address, **properties):
        self._set(_device_path("/org/bluez/hci0", address), **properties)

    @_in_loop
    def hear(self, address, rssi, data):
        repeat = address in self._heard
        if not self.scanning or (repeat and self.drops_repeats and not self._monitored):
            return
        self._heard.add(address)
        path, told = _device_path(self.scanning, address), {"RSSI": rssi, **_parse(data)}
        if path not in self._objects:
            self._add_device(self.scanning, address, told)
            return
        _, known = self._objects[path]
        if "RSSI" not in self.filter and abs(rssi - known.get("RSSI", 0)) < RSSI_THRESHOLD:
            del told["RSSI"]
        repeated = {"ManufacturerData", "ServiceData"} if self.filter.get("DuplicateData") else ()
        told = {
            name: value
            for name, value in told.items()
            if name in ("RSSI", *repeated) or value != known.get(name)
        }
        if told:
            self._set(path, **told)

    def _answer(self, call):
        if call.message_type is not MessageType.METHOD_CALL:
            return None
        if call.member == "GetManagedObjects":
            found = {path: {kind: _typed(has)} for path, (kind, has) in self._objects.items()}
            return Message.new_method_return(call, "a{oa{sa{sv}}}", [found])
        if call.path not in self._objects or ("Monitor" in call.member and not self.experimental):
            return Message.new_error(call, "org.freedesktop.DBus.Error.UnknownMethod", call.member)
        if "Monitor" in call.member:
            self._monitored = call.member == "RegisterMonitor"
        elif not self._objects[call.path][1]["Powered"]:
            return Message.new_error(call, "org.bluez.Error.NotReady", "Resource Not Ready")
        elif call.member == "SetDiscoveryFilter":
            self.filter = {name: each.value for name, each in call.body[0].items()}
        elif call.member == "StartDiscovery":
            self.scanning, self._heard = call.path, set()
            self._set(call.path, Discovering=True)
        elif call.member == "StopDiscovery" and self.scanning:
            self.scanning = None
            self._set(call.path, Discovering=False)
        else:
            return Message.new_error(call, "org.bluez.Error.Failed", "No discovery started")
        return Message.new_method_return(call)

    def _add_device(self, adapter, address, properties):
        mac = address.upper()
        names = {"Address": mac, "Alias": mac.replace(":", "-"), "Adapter": adapter, "UUIDs": []}
        self._add(_device_path(adapter, address), DEVICE, names | properties)

    def _add(self, path, interface, properties):
        self._objects[path] = interface, properties
        added = {interface: _typed(properties)}
        self._signal("/", OBJECTS, "InterfacesAdded", "oa{sa{sv}}", path, added)

    def _set(self, path, **changes):
        interface, properties = self._objects[path]
        properties.update(changes)
        self._signal(
            path, PROPERTIES, "PropertiesChanged", "sa{sv}as", interface, _typed(changes), []
        )

    def _signal(self, path, interface, member, signature, *body):
        self._bus.send(Message.new_signal(path, interface, member, signature, list(body)))


def _device_path(adapter, address):
    return f"{adapter}/dev_{address.upper().replace(':', '_')}"


def _typed(properties):
    return {name: Variant(SIGNATURES[name], value) for name, value in properties.items()}


def _parse(data):
    """An advertisement's records as BlueZ's properties."""
    found = {}
    while data:
        kind, key, value = data[1], int.from_bytes(data[2:4], "little"), data[4 : 1 + data[0]]
        uuid = f"0000{key:04x}-0000-1000-8000-00805f9b34fb"
        if kind == 0x03:
            found["UUIDs"] = [uuid]
        elif kind == 0x16:
            found["ServiceData"] = {uuid: Variant("ay", value)}
        elif kind == 0xFF:
            found["ManufacturerData"] = {key: Variant("ay", value)}
        data = data[1 + data[0] :]
    return found


@contextmanager
def stand_in_bluez(monkeypatch):
    """Running, with one adapter. This process and its children take its bus for the system's."""
    with tempfile.TemporaryDirectory() as folder:  # pytest's are too long for a socket's path
        bluez = BlueZ(PrivateBus(Path(folder)))
        monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", bluez.daemon.address)
        thread = threading.Thread(target=bluez.loop.run_forever)
        thread.start()
        try:
            bluez.daemon.start()
            bluez.start()
            bluez.plug_in()
            yield bluez
        finally:
            bluez.crash()
            bluez.loop.call_soon_threadsafe(bluez.loop.stop)
            thread.join()
            bluez.loop.close()
            bluez.daemon.stop()
