"""What the block definitions in grc/ call while a flowgraph is edited in GNU Radio Companion."""

from .check import check_block, kept_ports
from .preview import number, preview_setup

__all__ = ["check_block", "kept_ports", "number", "preview_setup"]
