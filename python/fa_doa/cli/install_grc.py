"""Makes the blocks of a pip installation visible to GNU Radio Companion, for this user."""

import shutil
import site
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

from .command import Parser, run_command

_PACKAGE = Path(__file__).parent.parent
_SITE = _PACKAGE.parent.parent
_PATTERN = "fa_doa_*.block.yml"


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser(__doc__)
    parser.add_argument("--remove", action="store_true", help="undo it; do this before `pip uninstall`")
    return run_command(lambda: _remove() if parser.read(argv).remove else _install())


def _install() -> None:
    definitions = sorted((_PACKAGE / "grc").glob(_PATTERN))
    if not definitions:
        raise ValueError("this is no pip installation; ./run and cmake make the blocks visible themselves")
    # Companion runs flowgraphs on the interpreter that owns GNU Radio, which does not look in a venv.
    # Every Python of this version reads the link, and prefers it to its own packages.
    searched = [*site.getsitepackages([sys.base_prefix]), site.getusersitepackages()]
    needs_link = _SITE.resolve() not in [Path(folder).resolve() for folder in searched]
    if needs_link and (_SITE / "numpy").is_dir():
        raise ValueError(
            f"the NumPy in {_SITE} would hide the one that GNU Radio was built with: make the venv with "
            "GNU Radio's Python and --system-site-packages, and install as docs/installing.md says"
        )
    folder = _blocks_folder()
    _clear(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for definition in definitions:
        shutil.copy(definition, folder)
    print(f"copied {len(definitions)} blocks to {folder}")
    if needs_link:
        _link().parent.mkdir(parents=True, exist_ok=True)
        _link().write_text(f"{_SITE}\n", encoding="utf-8")
        print(f"wrote {_link()}, so that Companion's Python finds {_SITE}")
    if examples := _examples_folder():
        print(f"the examples are in {examples}")


def _remove() -> None:
    folder = _blocks_folder()
    _clear(folder)
    print(f"removed the blocks from {folder}")


def _clear(folder: Path) -> None:
    for path in [*folder.glob(_PATTERN), _link()]:
        path.unlink(missing_ok=True)


def _link() -> Path:
    return Path(site.getusersitepackages()) / "fa_doa.pth"


def _blocks_folder() -> Path:
    """Companion is asked, because the folder depends on its version and on which folders exist."""
    try:
        from gnuradio.grc.core.Config import Config
    except ImportError as error:
        raise ValueError(
            f"GNU Radio Companion is not visible here ({error}): a venv needs GNU Radio's Python and "
            "--system-site-packages"
        ) from None
    return Path(Config.hier_block_lib_dir).expanduser()


def _examples_folder() -> Path | None:
    for installed in metadata.distributions(name="gr-fa_doa", path=[str(_SITE)]):
        for file in installed.files or ():
            if file.suffix == ".grc" and (path := Path(file.locate())).exists():
                return path.resolve().parent
    return None
