"""Finding and counting the paths: which fits to try, and which to keep."""
