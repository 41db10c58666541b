"""The text of the hardware check."""

import textwrap
from pathlib import Path

_WIDTH = 100


class CheckReport:
    """Prints each finding as it comes, and keeps the file up to date, so that a crash loses nothing."""

    def __init__(self, path: Path | None) -> None:
        self._path, self._text, self.problems = path, "", 0
        if path is not None and (path.is_dir() or not path.parent.is_dir()):
            raise ValueError(f"cannot write the report to {path}: name a file in a folder that exists")

    def heading(self, text: str) -> None:
        self.line(f"\n{text}")

    def note(self, text: str) -> None:
        self._finding("", text)

    def good(self, text: str) -> None:
        self._finding("ok", text)

    def problem(self, text: str) -> None:
        self.problems += 1
        self._finding("PROBLEM", text)

    def line(self, text: str) -> None:
        print(text, flush=True)
        self._text += text + "\n"
        if self._path is not None:
            self._path.write_text(self._text, encoding="utf-8", errors="replace")

    def _finding(self, verdict: str, text: str) -> None:
        margin = f"  {verdict:9}"
        blank = " " * len(margin)
        self.line(
            textwrap.fill(
                text, _WIDTH, initial_indent=margin, subsequent_indent=blank, break_on_hyphens=False
            )
        )
