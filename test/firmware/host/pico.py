"""Boot main.py under MicroPython, with stand-ins for a Pico W's hardware: pico.py CHIP_ID."""

import sys


class Bluetooth:
    class BLE:
        def active(self, on):
            self.on = on

        def gap_advertise(self, interval_us, adv_data=None, *, resp_data=None, connectable=True):
            print("radio", self.on, interval_us, connectable, adv_data.hex())


class Machine:
    @staticmethod
    def unique_id():
        return bytes.fromhex(sys.argv[1])

    class Pin:
        OUT = 1

        def __init__(self, name, mode):
            self.name = name

        def on(self):
            print(self.name, end=" ")

        def off(self):
            print("blinked")
            sys.exit()


sys.modules.update({"bluetooth": Bluetooth, "machine": Machine})
sys.path.insert(0, "")
assert sys.implementation.name == "micropython"
with open("main.py") as program:  # noqa: PTH123
    exec(program.read(), {"__name__": "__main__"})
