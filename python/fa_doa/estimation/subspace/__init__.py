"""Methods that need no search over models: the paper's two, and their nearest kin for other shapes."""
