import os
import shutil
import subprocess
from contextlib import ExitStack

import pytest

pytest.register_assert_rewrite("tests.helpers")

from tests.helpers import BEDSIDE, ROOT, Mosquitto, sleeper, write_recording  # noqa: E402

# Started first, so that no worker is left to finish one of these alone.
SLOW_FIRST = ("tests/test_corpus.py", "tests/nights/", "tests/hil/", "tests/install/")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """More than the cores, since tests in real time mostly wait."""
    return min(len(os.sched_getaffinity(0)) + 3, 8)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: [not item.nodeid.startswith(start) for start in SLOW_FIRST])


@pytest.fixture(scope="session", autouse=True)
def _state_for_wider_fixtures(tmp_path_factory):
    """Keeps every outbox out of /var/lib and the user's home."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STATE_DIRECTORY", str(tmp_path_factory.mktemp("state")))
        patch.delenv("CREDENTIALS_DIRECTORY", raising=False)
        yield


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path / "state"))
    return tmp_path / "state"


@pytest.fixture
def mosquitto(tmp_path):
    broker = Mosquitto(tmp_path)
    broker.start()
    yield broker
    broker.stop()


@pytest.fixture(scope="session")
def corpus():
    """Public recordings, which cannot be shipped with the project."""
    folder = ROOT.parent / "shared" / "corpus"
    if not folder.is_dir():
        pytest.skip("the corpus of recordings is not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def recording(tmp_path_factory):
    """90 s of the simulated sleeper, as .csv.gz."""
    return write_recording(tmp_path_factory.mktemp("recording") / "sleeper.csv.gz", sleeper(90))


@pytest.fixture(scope="session")
def keys(tmp_path_factory):
    """Two authorities; ours has signed `localhost` and `bed`."""
    if not shutil.which("openssl"):
        pytest.skip("making certificates needs the openssl command")
    folder = tmp_path_factory.mktemp("keys")

    def issue(name, *options):
        command = ["openssl", "req", "-x509", "-nodes", "-subj", f"/CN={name}"]
        command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", *options]
        command += ["-keyout", f"{name}.key", "-out", f"{name}.pem"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)

    for name in ("ours", "theirs"):
        issue(name, "-addext", "keyUsage=keyCertSign")
    for name in ("localhost", "bed"):
        leaf = ["-addext", f"subjectAltName=DNS:{name}", "-addext", "basicConstraints=CA:FALSE"]
        issue(name, "-CA", "ours.pem", "-CAkey", "ours.key", *leaf)
    return folder


@pytest.fixture
def start_bedside():
    """Starts the command in the background, and kills it after the test."""
    with ExitStack() as stack:

        def start(*arguments, **options):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = subprocess.Popen([BEDSIDE, *map(str, arguments)], **pipes | options)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start
