"""Finds a free-running switch's dwells in the samples. docs/one-receiver.md describes the method."""
