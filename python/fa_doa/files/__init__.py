"""Recordings, calibration files and result logs."""
