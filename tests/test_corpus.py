"""Accuracy on recordings, as the outside scorer sees it through the command line."""

import os
import subprocess
import sys

import pytest

from tests.helpers import BIN


@pytest.mark.parametrize("name", ["radar", "rf", "contact"])
def test_meets_every_step(corpus, name):
    done = subprocess.run(
        [sys.executable, corpus.parent / "score.py", "--step", name],
        env=os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert "every step met" in done.stdout
    assert "below floor" not in done.stdout
