"""Whatever the manual points to is there."""

import re

import pytest
from support import manual
from support.apps import ROOT

FOLDERS = (ROOT, ROOT / "python", ROOT / "python" / "fa_doa", ROOT / "python" / "fa_doa" / "estimation")


def links(page):
    """Each as the file that it leads to, and the heading there."""
    path = ROOT / page
    for target in re.findall(r"\]\(([^)\s]+)\)", manual.prose(page)):
        if not target.startswith("https://"):
            name, _, anchor = target.partition("#")
            yield (path.parent / name).resolve() if name else path, anchor


def anchors(path):
    """As GitHub makes them."""
    headings = re.findall(r"^#+ (.*)", manual.prose(path.relative_to(ROOT).as_posix()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", manual.PAGES)
def test_links_lead_somewhere(page):
    broken = [
        f"{path.name}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert broken == []


@pytest.mark.parametrize("page", manual.PAGES)
def test_the_project_has_the_files_that_are_named(page):
    named = [span for span in manual.spans(page) if re.fullmatch(r"[\w/]+/(\w+\.(py|grc))?", span)]
    named = [name for name in named if not name.startswith("/")]
    assert [name for name in named if not any((folder / name).exists() for folder in FOLDERS)] == []


def test_the_readme_leads_to_every_page():
    assert set(ROOT.glob("docs/*.md")) - {path for path, _ in links("README.md")} == set()


def test_every_image_is_shown():
    shown = {path for page in manual.PAGES for path, _ in links(page)}
    assert {path for path in ROOT.glob("docs/images/**/*") if path.is_file()} - shown == set()


def test_the_examples_are_those_that_are_listed():
    listed = {
        name for row in manual.rows("docs/blocks.md", "File in `examples/`") for name in row[0].split(", ")
    }
    assert listed == {f"`{path.stem}`" for path in ROOT.glob("examples/*.grc")}
