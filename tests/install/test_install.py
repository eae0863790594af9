"""Installs the project outside the checkout in each way that users do, and replays a recording.

Builds are unoptimised and offline: dependencies and build tools come from this environment.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from tests.helpers import ROOT, assert_tracks_the_sleeper, bedside, readings_of

OFFLINE = ("--no-build-isolation", "--no-deps", "--no-index", "--disable-pip-version-check")
ENVIRONMENT = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}


def run(*command, cwd, **variables):
    environment = ENVIRONMENT | {"CFLAGS": "-O0"} | variables
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def repository(tmp_path_factory):
    """A new git repository that holds the source as it is now, committed or not."""
    folder = tmp_path_factory.mktemp("repository") / "bedside"
    built = shutil.ignore_patterns(".*", "build", "dist", "*.so", "*.egg-info", "__pycache__")
    shutil.copytree(ROOT, folder, ignore=built)
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@localhost")
    for words in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Snapshot"]):
        run(*git, *words, cwd=folder)
    return folder


@pytest.fixture(scope="module")
def sdist(repository):
    run(sys.executable, "-m", "build", "--sdist", "--no-isolation", cwd=repository)
    return next(repository.glob("dist/*.tar.gz"))


@pytest.fixture(scope="module")
def wheel(sdist):
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, sdist, cwd=sdist.parent)
    return next(sdist.parent.glob("*.whl"))


@pytest.fixture(scope="module")
def git_url(repository):
    return f"git+{repository.as_uri()}"


@pytest.mark.parametrize("form", ["sdist", "wheel", "git_url"])
def test_the_installed_command_replays(form, request, recording, tmp_path):
    venv.create(tmp_path, symlinks=True)
    python, site = tmp_path / "bin" / "python", next(tmp_path.glob("lib/*/site-packages"))
    # A path entry lends the packages, but not the editable install's link to the checkout.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    package = request.getfixturevalue(form)
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", package, cwd=tmp_path)

    script = "import cyfilters.tracker as module; print(module.__file__)"
    assert Path(run(python, "-c", script, cwd=tmp_path).strip()).is_relative_to(site)
    assert (site / "firmware" / "bedside.example.toml").exists()
    assert list(site.glob("hw/rig/libspibus*.so"))
    arguments = ("replay", recording, "--sensor", "radar", "--format", "jsonl")
    done = bedside(*arguments, program=tmp_path / "bin" / "bedside", cwd=tmp_path, env=ENVIRONMENT)
    assert_tracks_the_sleeper(readings_of(done)[-1])
