"""Companion's own model of a flowgraph, in this process, so that a test can edit one as a user does."""

import runpy
import tempfile
from functools import cache
from pathlib import Path
from unittest import mock

import yaml
from gnuradio import gr
from gnuradio.grc.core.platform import Cache, Platform

from .apps import ROOT
from .companion import EXAMPLES

DEFINITIONS = sorted((ROOT / "grc").glob("*.block.yml"))


@cache
def load_platform(kind=Platform):
    """It has our blocks and those that the examples use, because all of GNU Radio's take seconds to read."""
    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    extra = {} if kind is Platform else {"install_prefix": gr.prefix()}
    platform = kind(prefs=gr.prefs(), version=gr.version(), version_parts=parts, **extra)
    platform._docstring_extractor = mock.Mock()
    used = {block["id"] for path in EXAMPLES for block in yaml.safe_load(path.read_text())["blocks"]}
    lines = {f"id: {name}" for name in {"options", "import_", *used} if not name.startswith("fa_doa")}
    stock = [
        path
        for folder in platform.config.block_paths
        for path in Path(folder).rglob("*.yml")
        if not path.name.endswith(".block.yml") or lines & set(path.read_text(encoding="utf-8").splitlines())
    ]
    with tempfile.TemporaryDirectory() as folder:
        own_cache = Cache(f"{folder}/cache.json", version=platform.config.version)
        with mock.patch("gnuradio.grc.core.platform.Cache", return_value=own_cache):
            platform.build_library([str(path) for path in stock + DEFINITIONS])
    return platform


class Editor:
    """One open flowgraph. Like Companion, it evaluates and validates the whole after each change."""

    def __init__(self, path=None):
        self.platform = load_platform()
        self.graph = self.platform.make_flow_graph()
        self.graph.grc_file_path = str(path or "")
        if path:
            self.graph.import_data(self.platform.parse_flow_graph(str(path)))
        else:
            self.graph.import_data(
                {"options": {"parameters": {}, "states": {}}, "metadata": {"file_format": 1}}
            )
            self.graph.options_block.params["id"].set_value("edited")
        self.update()

    def __getitem__(self, name):
        return self.graph.options_block if name == "options" else self.graph.get_block(name)

    def update(self):
        self.graph.rewrite()
        self.graph.validate()
        return self

    def add(self, kind, name=None, **fields):
        block = self.graph.new_block(kind)
        block.params["id"].set_value(name or f"{kind}_0")
        return self.set(block.name, **fields)

    def set(self, name, **fields):
        block = self[name]
        for key, text in fields.items():
            block.params[key].set_value(text)
        return self.update()

    def remove(self, name):
        self.graph.remove_element(self[name])
        return self.update()

    def wire(self, start, output, end, input=None):
        self.graph.connect(self[start].get_source(output), self[end].get_sink(input or output))
        return self.update()

    def wires(self):
        return sorted(tuple(wire.export_data()) for wire in self.graph.connections)

    def errors(self):
        """(label of the field, or of the block, and message), as in the list behind the red button."""
        return [(getattr(place, "name", ""), message) for place, message in self.graph.iter_error_messages()]

    def save(self, path):
        self.platform.save_flow_graph(str(path), self.graph)
        return path

    def generate(self, folder):
        assert self.errors() == []
        generator = self.platform.Generator(self.graph, str(folder))
        generator.write()
        return Path(generator.file_path)

    def build(self, folder):
        """The top block of the generated program."""
        program = self.generate(folder)
        return runpy.run_path(str(program))[program.stem]()
