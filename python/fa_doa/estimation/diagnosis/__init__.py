"""Rival accounts of a frame: a receiver, a source or wiring that is not as the geometry says."""
