#!/usr/bin/env python3
"""Finds directions with a USRP. See --help."""

import sys
from pathlib import Path

CHECKOUT = "In a checkout, put ./run before this command. If you did, delete .venv and try again."
INSTALLED = "Install with GNU Radio's own Python and NumPy. A venv needs --system-site-packages."

if __name__ == "__main__":
    try:
        from gnuradio.fa_doa.cli.rx import main

        sys.exit(main())
    except ImportError as error:
        advice = CHECKOUT if Path(__file__).resolve().parent.name == "apps" else INSTALLED
        sys.exit(f"fa_doa: {str(error).rstrip('.')}. {advice}")
    except KeyboardInterrupt:
        sys.exit(130)
