"""The computer's own Bluetooth adapter as the receiver, through bleak and BlueZ."""
