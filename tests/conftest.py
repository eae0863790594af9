import subprocess
from contextlib import ExitStack

import pytest

pytest.register_assert_rewrite("tests.helpers")

from tests.helpers import BEDSIDE, ROOT, Mosquitto, sleeper, write_recording  # noqa: E402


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
