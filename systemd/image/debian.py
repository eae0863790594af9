"""The slow half of the image: Debian's packages, configured. Nothing of bedside's is in it."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from systemd.image.emulation import run_emulating
from systemd.image.tools import BUILD, cached, require, run

SUITE = "bookworm"
PYTHON = "3.11"
PACKAGES = (
    *("systemd-sysv", "udev", "kmod", "mount", "e2fsprogs", "dosfstools", "tzdata"),
    *("systemd-timesyncd", "systemd-resolved", "libnss-resolve", "libnss-myhostname"),
    *("wpasupplicant", "wireless-regdb", "firmware-brcm80211", "iproute2", "netbase"),
    *("ca-certificates", "python3-numpy", "python3-spidev", "python3-uhd"),
)
# Only unpacked, each set into its own folder. The kernel's scripts would build an initramfs
# for every machine there is, which takes longer under emulation than all the rest.
UNPACKED = {
    "boot": ("?and(?name(^linux-image-[0-9]),?reverse-depends(?exact-name(linux-image-arm64)))",
             "raspi-firmware", "busybox-static"),
    "headers": (f"libpython{PYTHON}-dev",),
    "broker": (
        *("mosquitto", "mosquitto-clients", "libmosquitto1", "libcjson1", "libdlt2"),
        *("libwebsockets17", "libwrap0", "libev4", "libuv1"),
    ),
}  # fmt: skip
LEFT_OUT = ("doc", "info", "locale", "man")


def bootstrap(root: Path, packages: Sequence[str], *options: str) -> None:
    require("mmdebstrap")
    exclusions = [f"--dpkgopt=path-exclude=/usr/share/{folder}/*" for folder in LEFT_OUT]
    run_emulating(
        *("mmdebstrap", "--mode=root", "--variant=essential"),
        *("--skip=check/qemu,chroot/mount/sys", "--components=main,non-free-firmware"),
        *("--hook-dir=/usr/share/mmdebstrap/hooks/merged-usr", "--dpkgopt=force-unsafe-io"),
        *(*exclusions, "--dpkgopt=path-include=/usr/share/doc/*/copyright"),
        *(f"--include={','.join(packages)}", *options, SUITE, root),
    )


def debian() -> Path:
    """A folder with the system in `root`, and a folder for each key of UNPACKED."""
    return cached(BUILD / "debian", [SUITE, PACKAGES, UNPACKED, LEFT_OUT], _fill)


def _fill(folder: Path) -> None:
    hooks = []
    for name, packages in UNPACKED.items():
        (folder / name).mkdir()
        download = shlex.join(
            ["apt-get", "-qq", "-oAPT::Sandbox::User=root", "download", *packages]
        )
        place = shlex.quote(str(folder / name))
        hooks.append(f"--extract-hook=cd {place} && APT_CONFIG=$MMDEBSTRAP_APT_CONFIG {download}")
    bootstrap(folder / "root", PACKAGES, "--arch=arm64", *hooks)
    # The security archive may have a newer kernel than the main one, and both are fetched.
    for older in sorted(folder.glob("boot/linux-image-*"), key=_numbers)[:-1]:
        older.unlink()
    for package in sorted(folder.glob("*/*.deb")):
        run("dpkg", "-x", package, package.parent)
        listed = run("dpkg-deb", "--show", package)
        with (package.parent / "packages").open("a") as file:
            file.write(listed)
        package.unlink()


def _numbers(package: Path) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", package.name)]
