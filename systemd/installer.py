"""Installs, upgrades and removes the service. It runs on the system's bare Python."""

import argparse
import os
import pwd
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from systemd import layout

ROOT = Path("/")
VENV = ROOT / layout.VENV
RELEASE_PREFIX = f"{VENV.name}.release-"
# The system's NumPy, because its python3-uhd works with no other.
PACKAGES = ("python3-venv", "python3-numpy", "python3-spidev")
COMPILER_PACKAGES = ("build-essential", "python3-dev")
LGPIO = "python3-lgpio"  # Raspberry Pi OS has it, which spares pip from compiling it

FIRST_STEPS = f"""\
bedside is installed, and will start at each boot. Next:
  sudo nano /{layout.CONFIG}    # set the broker's address
  sudo bedside doctor
  sudo systemctl start bedside"""


class InstallError(Exception):
    """The message says what to do."""


def install(wheel: Path | None) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        raise InstallError("this needs Python 3.11: Raspberry Pi OS Bookworm, or later")
    if wheel and not (wheel.is_file() and wheel.suffix == ".whl"):
        raise InstallError(f"{wheel}: not a wheel; name none to compile from this folder")
    _install_packages([*PACKAGES, *(() if wheel else COMPILER_PACKAGES)])
    release = _build_release(wheel)

    # Until here, a release that was running has not been touched.
    is_first = not (ROOT / layout.UNIT).exists()
    was_running = _is_booted() and _succeeds("systemctl", "is-active", "bedside")
    if was_running:
        _run("systemctl", "stop", "bedside")
    layout.link(VENV, release.name)
    layout.place_files(ROOT)
    _run("systemd-sysusers", ROOT / layout.SYSUSERS)
    has_new_config = _place_config()
    if is_first:  # otherwise, the owner's choice stands
        _run("systemctl", "enable", "--quiet", "bedside")
    _reload()
    if was_running:
        _run("systemctl", "start", "bedside")
    _remove_releases(but=release)
    if is_first:
        _enable_spi()
    state = "running again" if was_running else "not running: sudo systemctl start bedside"
    print(FIRST_STEPS if has_new_config else f"bedside is up to date, and {state}")


def uninstall(purge: bool) -> None:
    if (ROOT / layout.UNIT).exists():
        if _is_booted():
            _run("systemctl", "stop", "bedside")
        _run("systemctl", "disable", "--quiet", "bedside")
    for name in (*layout.FILES, layout.COMMAND):
        (ROOT / name).unlink(missing_ok=True)
    if VENV.is_symlink():
        VENV.unlink()
    _remove_releases()
    _reload()
    kept = [(ROOT / layout.CONFIG).parent, ROOT / layout.STATE]
    if not purge:
        print(f"bedside is removed. --purge also removes {kept[0]} and {kept[1]}.")
        return
    for folder in filter(Path.exists, kept):
        shutil.rmtree(folder)
    (ROOT / layout.CREDENTIAL).unlink(missing_ok=True)
    if any(user.pw_name == layout.USER for user in pwd.getpwall()):
        _run("userdel", layout.USER)
    print("bedside is removed, with its config and its outbox.")


def _install_packages(packages: list[str]) -> None:
    if missing := [name for name in packages if not _is_installed(name)]:
        _run("apt-get", "-qq", "update")
    if not _is_installed(LGPIO) and _output("apt-cache", "show", LGPIO):
        missing.append(LGPIO)
    if missing:
        print("Installing", *missing, flush=True)
        _run("apt-get", "-qq", "install", "--no-install-recommends", *missing)


def _build_release(wheel: Path | None) -> Path:
    """A venv of its own, which cannot be moved, so /opt/bedside is a link to it."""
    if VENV.exists() and not VENV.is_symlink():
        raise InstallError(f"{VENV} is not from this installer: move it out of the way")
    release = Path(tempfile.mkdtemp(prefix=RELEASE_PREFIX, dir=VENV.parent))
    try:
        release.chmod(0o755)
        _run(sys.executable, "-m", "venv", "--system-site-packages", release)
        with tempfile.TemporaryDirectory(dir=release) as scratch:
            print(f"Installing {wheel}" if wheel else "Compiling, which takes a while", flush=True)
            source = wheel.resolve() if wheel else _copy_sources(Path(scratch))
            _run(release / "bin/python", "-I", "-m", "pip", "install", "--quiet", f"{source}[pi]")
        _run(release / "bin/python", "-I", "-c", "import firmware.cli.run, hw.ad7888.sampler")
    except BaseException:
        shutil.rmtree(release)
        raise
    return release


def _copy_sources(folder: Path) -> Path:
    """pip would leave root's files in the owner's checkout."""
    built = shutil.ignore_patterns("*.so", "__pycache__")
    for source in (layout.PROJECT / name for name in layout.SOURCES):
        if source.is_dir():
            shutil.copytree(source, folder / source.name, ignore=built)
        else:
            shutil.copy(source, folder)
    return folder


def _remove_releases(but: Path | None = None) -> None:
    for release in VENV.parent.glob(f"{RELEASE_PREFIX}*"):
        if release != but:
            shutil.rmtree(release)


def _place_config() -> bool:
    config = ROOT / layout.CONFIG
    if os.path.lexists(config):
        return False
    config.parent.mkdir(exist_ok=True)
    shutil.copyfile(layout.PROJECT / "firmware/config/bedside.example.toml", config)
    shutil.chown(config, group=layout.USER)
    config.chmod(0o640)  # the broker's address may hold a password
    return True


def _enable_spi() -> None:
    if Path("/dev/spidev0.0").exists():
        return
    if shutil.which("raspi-config") and _succeeds("raspi-config", "nonint", "do_spi", "0"):
        print("SPI is now enabled. Restart the Pi if /dev/spidev0.0 has not appeared.")
    else:
        print("There is no /dev/spidev0.0. The radar and contact sensors need SPI enabled.")


def _reload() -> None:
    if _is_booted():
        _run("systemctl", "daemon-reload")
    if Path("/run/udev/control").exists():
        _run("udevadm", "control", "--reload")
        subsystems = [f"--subsystem-match={name}" for name in ("spidev", "gpio", "usb")]
        _run("udevadm", "trigger", *subsystems)


def _is_booted() -> bool:
    return Path("/run/systemd/system").is_dir()


def _is_installed(package: str) -> bool:
    return (
        _output("dpkg-query", "--show", "--showformat=${db:Status-Status}", package) == "installed"
    )


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, text=True).stdout


def _succeeds(*command: str) -> bool:
    return subprocess.run(command, capture_output=True).returncode == 0


def _run(*command: str | Path) -> None:
    if subprocess.call(command):
        raise InstallError(f"`{' '.join(map(str, command))}` failed; mend that and run this again")


def main() -> None:
    commands = (parser := argparse.ArgumentParser()).add_subparsers(dest="command", required=True)
    commands.add_parser("install", prog="systemd/install").add_argument(
        "wheel", nargs="?", type=Path, metavar="WHEEL", help="default: compile from this folder"
    )
    commands.add_parser("uninstall", prog="systemd/uninstall").add_argument(
        "--purge", action="store_true", help="also remove the config, the outbox and the user"
    )
    arguments = parser.parse_args()
    os.umask(0o022)
    os.environ.pop("PYTHONPATH", None)  # pip would take the checkout for an installed bedside
    try:
        if os.geteuid():
            raise InstallError("run this with sudo")
        if arguments.command == "install":
            install(arguments.wheel)
        else:
            uninstall(arguments.purge)
    except (InstallError, OSError) as error:
        parser.exit(2, f"bedside: {error}\n")


if __name__ == "__main__":
    main()
