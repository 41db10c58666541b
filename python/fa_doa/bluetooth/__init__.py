"""Bluetooth direction-finding packets, from their samples to frames."""
