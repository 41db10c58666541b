"""Frames from one channel and any narrowband signal. docs/one-receiver.md describes the method."""
