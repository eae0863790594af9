"""What release 0.1.0 stored, which every later release must open whole.

The files in format_1 are frozen: a new format gets a new folder. The release itself wrote the
outboxes, the privacy switch and the recordings, from simulated sleepers, and accepts the TOML
files. Each .expected.txt is what it delivered to mosquitto from the folder of that name.
"""

import gzip
import shutil
import sqlite3
from contextlib import closing

import pytest

from tests.helpers import FORMAT_1, ROOT

RELEASED = ROOT.parent / "shared" / "released" / "1f15c8d"


def copy_writable(source, folder):
    shutil.copytree(source, folder, copy_function=shutil.copyfile)
    for path in (folder, *folder.rglob("*")):
        path.chmod(0o700)


def unpack(folder):
    """The clean outbox is kept as SQL. Only its bytes can show what a power cut leaves."""
    (folder / "state").mkdir()
    with closing(sqlite3.connect(folder / "state" / "outbox-room-4.db")) as db:
        db.executescript((folder / "outbox-room-4.sql").read_text())
    for packed in (folder / "state-power-cut").glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    shutil.copy(folder / "privacy-room-4.json", folder / "state")


@pytest.fixture(params=["ours", "released"])
def stored(request, tmp_path):
    """A copy of our files, or of the samples beside the checkout, which have the same names."""
    folder = tmp_path / request.param
    if request.param == "ours":
        copy_writable(FORMAT_1, folder)
        unpack(folder)
    elif RELEASED.is_dir():
        copy_writable(RELEASED, folder)
    else:
        pytest.skip("the release's samples are not beside the checkout")
    return folder
