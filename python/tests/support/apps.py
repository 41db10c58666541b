"""Runs the apps as a user does."""

import json
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]


def command(app, *arguments):
    """Strings are split into words, and paths are not."""
    words = [word for part in arguments for word in (part.split() if isinstance(part, str) else [str(part)])]
    return [sys.executable, str(ROOT / "apps" / f"fa_doa_{app}.py"), *words]


def run(app, *arguments, **options):
    return subprocess.run(command(app, *arguments), capture_output=True, text=True, timeout=200, **options)


def results(app, *arguments):
    done = run(app, *arguments, "--json")
    assert done.returncode == 0, done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def refusal(app, *arguments):
    """The one line with which the app refuses."""
    done = run(app, *arguments)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (2, "", 1), done.stderr
    return done.stderr
