"""Connects the GPIO0 pins of an X410 or X440 to its first radio block.

gr-uhd does not bind `set_gpio_src`, and UHD's own Python module cannot share a process with it.
"""

import subprocess
import sys

_PROGRAM = """
import sys
from uhd import usrp as radios
radios.MultiUSRP(sys.argv[1]).set_gpio_src("GPIO0", ["DB0_RF0"] * 12)
"""
_PATIENCE_S = 120
"""Opening an X4xx sets up its clocks and converters, which is slow."""


def route_pins(address: str) -> None:
    """Call it before the radio is opened, because one program at a time may hold it."""
    try:
        command = [sys.executable, "-c", _PROGRAM, address]
        done = subprocess.run(command, capture_output=True, text=True, errors="replace", timeout=_PATIENCE_S)
    except subprocess.TimeoutExpired:
        raise ValueError(f"the radio did not answer within {_PATIENCE_S} s") from None
    if "No module named 'uhd'" in done.stderr:
        raise ValueError("that needs UHD's Python module (the package python3-uhd)")
    if done.returncode:
        errors = [line for line in done.stderr.splitlines() if "Error" in line]
        raise ValueError(errors[-1].strip() if errors else f"UHD ended with status {done.returncode}")
