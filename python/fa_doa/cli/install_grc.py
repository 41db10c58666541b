"""Makes the blocks of a pip installation visible to GNU Radio Companion, for this user."""

import os
import shutil
import site
from collections.abc import Sequence
from pathlib import Path

from .command import Parser, run_command

_PACKAGE = Path(__file__).parent.parent
_PATTERN = "fa_doa_*.block.yml"


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(__doc__)
    parser.add_argument("--remove", action="store_true", help="undo it")
    return run_command(lambda: _install(parser.read(argv).remove))


def _install(remove: bool) -> None:
    definitions = sorted((_PACKAGE / "grc").glob(_PATTERN))
    if not definitions:
        raise ValueError("this is no pip installation; ./run and cmake make the blocks visible themselves")
    folder, user_site = _blocks_folder(), Path(site.getusersitepackages())
    link = user_site / "fa_doa.pth"
    for old in [*folder.glob(_PATTERN), link]:
        old.unlink(missing_ok=True)
    if remove:
        print(f"removed the blocks from {folder}")
        return
    folder.mkdir(parents=True, exist_ok=True)
    for definition in definitions:
        shutil.copy(definition, folder)
    print(f"copied {len(definitions)} blocks to {folder}")
    # Companion runs flowgraphs on the system's interpreter, which does not look in a venv.
    if (installed := _PACKAGE.parent.parent) != user_site:
        user_site.mkdir(parents=True, exist_ok=True)
        link.write_text(f"{installed}\n", encoding="utf-8")
        print(f"wrote {link}, so that Companion's Python finds {installed}")


def _blocks_folder() -> Path:
    try:
        from gnuradio import gr
    except ImportError:
        raise ValueError(
            "GNU Radio is not visible here: create the venv with --system-site-packages"
        ) from None
    if hasattr(getattr(gr, "paths", None), "persistent"):
        return Path(gr.paths.persistent())
    return Path(os.environ.get("GRC_HIER_PATH", "~/.grc_gnuradio")).expanduser()
