"""From tagged samples to frames. Needs no GNU Radio."""
