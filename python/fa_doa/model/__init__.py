"""Geometry, schedule, frames, the simulated channel and the Cramer-Rao bound."""
