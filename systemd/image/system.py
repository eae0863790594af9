"""The card's root: Debian, the firmware, and the settings that make it an appliance."""

import compileall
import py_compile
import shutil
from pathlib import Path

from systemd import layout
from systemd.card import prepare
from systemd.image.debian import PYTHON
from systemd.image.kernel import install_modules
from systemd.image.tools import empty_folder, remove, run
from systemd.image.wheel import build_wheel, dependency_wheels, unpack_wheels

HERE = Path(__file__).parent
SITE = f"{layout.VENV}/lib/python{PYTHON}/site-packages"
LAUNCHER = f"""\
#!/{layout.VENV}/bin/python
import sys

from firmware.cli.main import main

sys.exit(main())
"""
LINKS = {
    "etc/bedside": f"/run/{prepare.CONFIG_FOLDER}",
    "etc/localtime": f"/run/{prepare.LOCAL_TIME}",
    "etc/resolv.conf": "/run/systemd/resolve/resolv.conf",
    f"{layout.VENV}/bin/python": "/usr/bin/python3",
}
# What the build machine left behind, and what would be the same on every card
REMOVED = ("etc/apt", "etc/hostname", "etc/timezone", "etc/dpkg/dpkg.cfg.d/99mmdebstrap")
EMPTIED = ("dev", "run", "tmp", "var", "boot/firmware")
ENABLED = ("bedside", "bedside-wifi", "systemd-networkd", "systemd-resolved", "systemd-timesyncd")
MASKED = (
    *("getty.target", "wpa_supplicant.service", "systemd-networkd-wait-online.service"),
    *("dpkg-db-backup.timer", "e2scrub_all.timer", "e2scrub_reap.service"),
)


def build_root(debian: Path, root: Path) -> None:
    remove(root)
    run("cp", "--archive", debian / "root", root)
    install_modules(debian / "boot", root)
    _install_firmware(root)
    layout.place_files(root)
    _copy_plainly(HERE / "root", root)
    for name, target in LINKS.items():
        layout.link(root / name, target)
    run("systemd-sysusers", f"--root={root}", root / layout.SYSUSERS)
    run("systemctl", f"--root={root}", "--quiet", "enable", *ENABLED)
    run("systemctl", f"--root={root}", "--quiet", "mask", *MASKED)

    for name in REMOVED:
        remove(root / name)
    for name in EMPTIED:
        empty_folder(root / name)
    (root / "etc/machine-id").write_text("")  # the initramfs mounts the card's own over it
    # systemd moves a clock that is behind this file's time up to it, which TLS needs.
    (root / "usr/lib/clock-epoch").touch()


def package_list(debian: Path) -> str:
    installed = run("dpkg-query", f"--admindir={debian}/root/var/lib/dpkg", "--show")
    wheels = ["\t".join(wheel.name.split("-")[:2]) + "\n" for wheel in dependency_wheels()]
    return installed + (debian / "boot/packages").read_text() + "".join(wheels)


def _install_firmware(root: Path) -> None:
    venv, site = root / layout.VENV, root / SITE
    unpack_wheels([build_wheel(), *dependency_wheels()], site)
    # With no emulated chip on the card, nothing there can make up a signal.
    for library in site.glob("hw/emulators/libspibus*"):
        library.unlink()
    _copy_plainly(layout.PROJECT / "systemd/card", site / "systemd/card")
    (venv / "pyvenv.cfg").write_text("home = /usr/bin\ninclude-system-site-packages = true\n")
    (venv / "bin").mkdir()
    (venv / "bin/bedside").write_text(LAUNCHER)
    (venv / "bin/bedside").chmod(0o755)
    # The card could not keep what it compiled.
    unchecked = py_compile.PycInvalidationMode.UNCHECKED_HASH
    compileall.compile_dir(site, ddir=f"/{SITE}", quiet=1, invalidation_mode=unchecked)


def _copy_plainly(source: Path, target: Path) -> None:
    """Without the checkout's modes."""
    for file in source.rglob("*"):
        if file.is_file() and file.suffix != ".pyc":
            copy = target / file.relative_to(source)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, copy)
