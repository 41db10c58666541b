"""Reads captures. Each format has one reader, which gives a `Capture`; formats.py chooses among them."""
