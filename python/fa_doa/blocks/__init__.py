"""The GNU Radio blocks, one per file."""
