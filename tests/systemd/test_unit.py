"""The unit files, as systemd's own tools judge them. check_boot.py runs them."""

import re
import shutil
import subprocess

import pytest

from systemd import layout

pytestmark = pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="needs systemd-analyze")
CARD_UNITS = layout.PROJECT / "systemd/image/root/etc/systemd/system"


@pytest.fixture
def root(tmp_path):
    layout.place_files(tmp_path)
    for program in ("opt/bedside/bin/bedside", "opt/bedside/bin/python", "usr/sbin/wpa_supplicant"):
        (tmp_path / program).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / program).touch(mode=0o755)
    return tmp_path


def analyse(root, *words):
    command = ["systemd-analyze", f"--root={root}", *words]
    return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)


def verify(root, *units):
    done = analyse(root, "verify", "--recursive-errors=no", *units)
    return done.returncode, done.stdout


def test_the_unit_verifies(root):
    assert verify(root, "bedside.service") == (0, "")


def test_the_cards_units_verify(root):
    shutil.copytree(CARD_UNITS, (root / layout.UNIT).parent, dirs_exist_ok=True)
    units = [path.name for path in CARD_UNITS.glob("*.service")]
    assert verify(root, "bedside.service", *units) == (0, "")


def test_a_misspelt_key_would_not_verify(root):
    unit = root / layout.UNIT
    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchDogSec"))
    assert verify(root, "bedside.service")[0]


def test_its_exposure_is_low(root):
    output = analyse(root, "security", "--offline=true", "bedside.service").stdout
    assert float(re.search(r"exposure level for bedside.service: ([\d.]+)", output)[1]) <= 2.5
