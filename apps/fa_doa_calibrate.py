#!/usr/bin/env python3
"""Calibrates an array from recordings in known directions. See --help."""

import sys

if __name__ == "__main__":
    try:
        from gnuradio.fa_doa.cli.calibrate import main
    except ImportError as error:
        sys.exit(f"fa_doa: {error}. In a checkout, put ./run before this command.")
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(main())
