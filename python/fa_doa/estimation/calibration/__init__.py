"""Measuring and removing the errors of a receiver and its antennas."""
