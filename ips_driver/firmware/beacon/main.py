"""A non-connectable iBeacon, in MicroPython for the Raspberry Pi Pico W."""

import binascii
import hashlib
import struct
import time

import bluetooth
import machine

import config

FLAGS = b"\x02\x01\x06"
IBEACON = b"\x1a\xff\x4c\x00\x02\x15"


def number(name, low, high, default=None):
    # MicroPython's struct cuts a value to size in silence.
    value = getattr(config, name)
    value = default if value is None else value
    if not (isinstance(value, int) and low <= value <= high):
        raise ValueError(f"config.py: {name} must be a whole number from {low} to {high}")
    return value


def group():
    digits = str(config.UUID).replace("-", "").lower()
    if len(digits) != 32 or any(digit not in "0123456789abcdef" for digit in digits):
        raise ValueError("config.py: UUID must have 32 hex digits")
    return binascii.unhexlify(digits)


def main():
    # Hashed, as the chips of one batch may differ in any part of their ids.
    own = struct.unpack_from(">HH", hashlib.sha256(machine.unique_id()).digest())
    major, minor = number("MAJOR", 0, 65535, own[0]), number("MINOR", 0, 65535, own[1])
    data = (
        FLAGS + IBEACON + group() + struct.pack(">HHb", major, minor, number("POWER_1M", -127, 0))
    )
    interval_us = number("INTERVAL_MS", 100, 10240) * 1000
    radio = bluetooth.BLE()
    radio.active(True)
    radio.gap_advertise(interval_us, adv_data=data, connectable=False)
    print(f"advertising {config.UUID}:{major}:{minor}")
    led = machine.Pin("LED", machine.Pin.OUT)
    while True:
        led.on()
        time.sleep(0.02)
        led.off()
        time.sleep(2)


if __name__ == "__main__":
    main()
