"""Check the sense of measurements, and put them on one clock and in stamp order."""
