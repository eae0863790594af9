"""From the checkout to the files in dist/."""

import hashlib
import shutil
from pathlib import Path

from firmware.version import VERSION
from systemd.image.debian import debian
from systemd.image.disk import write_disk
from systemd.image.kernel import install_boot_files
from systemd.image.system import build_root, package_list
from systemd.image.tools import BUILD, PROGRAMS, empty_folder, require, run
from systemd.layout import PROJECT

IMAGE = BUILD / "bedside.img"
ROOT = BUILD / "root"
RELEASE = PROJECT / "dist" / f"bedside-{VERSION}-arm64.img.xz"
BOOT_TEXTS = Path(__file__).with_name("boot")
SENSOR_TABLES = "[adc]\n"


def card_config() -> str:
    """The card's own settings, then the sensors' from the example, so that they stand once."""
    example = (PROJECT / "firmware/config/bedside.example.toml").read_text()
    return (BOOT_TEXTS / "bedside.toml").read_text() + example[example.index(SENSOR_TABLES) :]


def build_image() -> Path:
    require(*PROGRAMS)
    packages = debian()
    build_root(packages, ROOT)
    boot = empty_folder(BUILD / "boot")
    install_boot_files(packages / "boot", ROOT, boot)
    for name in ("config.txt", "cmdline.txt"):
        shutil.copyfile(BOOT_TEXTS / name, boot / name)
    (boot / "bedside.toml").write_text(card_config(), newline="\r\n")
    write_disk(IMAGE, boot, ROOT)

    print("Compressing", flush=True)
    RELEASE.parent.mkdir(exist_ok=True)
    run("sh", "-c", 'xz -1 --threads=0 --stdout "$0" >"$1"', IMAGE, RELEASE)
    with RELEASE.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    Path(f"{RELEASE}.sha256").write_text(f"{digest}  {RELEASE.name}\n")
    Path(f"{RELEASE}.packages").write_text(package_list(packages))
    return RELEASE
