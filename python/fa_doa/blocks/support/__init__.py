"""What the blocks share: base classes, tags, messages and guards. Each file beside this folder is a block."""
