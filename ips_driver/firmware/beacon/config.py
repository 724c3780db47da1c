"""This beacon's settings."""

UUID = "7c1e5a90-3b64-4d2f-9a57-e08d41b6c3f2"
# From 0 to 65535. None takes a number from the chip's id, so that all beacons can share this file.
MAJOR = None
MINOR = None
POWER_1M = -65  # dBm heard at 1 m. Only advertised: MicroPython cannot set the radio's power.
INTERVAL_MS = 100
