"""Prints where Companion draws each block and comment of the examples, and the text on the blocks."""

# ruff: noqa: E402, I001 (Companion's modules import only in this order, once Gtk has its version.)

import json
import sys
from pathlib import Path
from unittest import mock

import gi

gi.require_version("Gtk", "3.0")
gi.require_version("PangoCairo", "1.0")
sys.path.insert(0, str(Path(__file__).parents[1]))

from gi.repository import Gtk
from gnuradio.grc.gui.Platform import Platform
from gnuradio.grc.gui import Actions, Constants
from gnuradio.grc.gui.canvas import flowgraph
from support.companion import EXAMPLES
from support.editor import load_platform

# Sizes depend on the desktop's font and resolution. This font is Debian's, and wider than most.
Gtk.Settings.get_default().props.gtk_xft_dpi = 96 * 1024
Constants.FONT_FAMILY = "DejaVu Sans"
Constants.update_font_size(Constants.DEFAULT_FONT_SIZE)
for action in vars(Actions).values():
    if isinstance(action, Actions.Action) and action.preference_name:
        action.set_active(bool(action.default))  # As in a new installation.
platform = load_platform(Platform)
# A canvas wants the application and its window only for the context menu.
Gtk.Application.get_default = mock.MagicMock()
flowgraph._ContextMenu = mock.Mock()
canvases = {}
for example in EXAMPLES:
    graph = platform.make_flow_graph(str(example))
    graph.rewrite()
    graph.validate()
    for block in graph.blocks:
        block.create_labels()
        block.create_shapes()
    boxes = {block.name: tuple(block.get_extents()) for block in graph.blocks}
    boxes |= {
        f"{block.name}'s comment": block.get_extents_comment() for block in graph.blocks if block.comment
    }
    faces = {block.name: block._surface_layouts[1].get_text().splitlines() for block in graph.blocks}
    canvases[example.stem] = {"boxes": boxes, "faces": faces}
print(json.dumps(canvases))
