"""Where the service's files go under a root. The installer and the image share it."""

import shutil
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]
SOURCES = ("cyfilters", "hw", "firmware", "setup.py", "pyproject.toml", "README.md")  # of the wheel

USER = "bedside"
VENV = "opt/bedside"
COMMAND = "usr/local/bin/bedside"
CONFIG = "etc/bedside/bedside.toml"
CREDENTIAL = "etc/credstore/bedside.mqtt-password"
STATE = "var/lib/bedside"
UNIT = "etc/systemd/system/bedside.service"
SYSUSERS = "etc/sysusers.d/bedside.conf"
FILES = {
    UNIT: "bedside.service",
    SYSUSERS: "bedside.sysusers",
    "etc/udev/rules.d/60-bedside.rules": "60-bedside.rules",
}


def place_files(root: Path) -> None:
    for target, source in FILES.items():
        (root / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(PROJECT / "systemd" / source, root / target)
    link(root / COMMAND, f"/{VENV}/bin/bedside")


def link(path: Path, target: str) -> None:
    """Replaces a file or link in one step."""
    path.parent.mkdir(parents=True, exist_ok=True)
    fresh = path.with_name(f".{path.name}.new")
    fresh.unlink(missing_ok=True)
    fresh.symlink_to(target)
    fresh.replace(path)
