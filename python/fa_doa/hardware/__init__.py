"""Dwell timing and the drivers that move the antenna."""
