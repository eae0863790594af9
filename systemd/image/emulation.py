"""Runs commands where arm64 programs can be started, and leaves the host's settings alone."""

import os
import platform
import shutil
import subprocess
import time
from pathlib import Path

from systemd.image.tools import BUILD, BuildError, cached, run

QEMU = "qemu-aarch64-static"
HOST_HANDLER = Path("/proc/sys/fs/binfmt_misc/qemu-aarch64")
# An ELF header up to its machine, 0xb7, and which of its bits matter.
MAGIC = r"\x7fELF\x02\x01\x01" + r"\x00" * 9 + r"\x02\x00\xb7\x00"
MASK = r"\xff" * 7 + r"\x00" + r"\xff" * 8 + r"\xfe\xff\xff\xff"
# From Linux 6.7 on, a user namespace has handlers of its own. F: the handler works in a chroot.
REGISTER = """
    mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc || {
        echo "Before Linux 6.7, run: sudo apt install qemu-user-static binfmt-support" >&2; exit 1
    }
    printf %s "$0" >/proc/sys/fs/binfmt_misc/register && exec "$@"
"""
PRIVATE = ("unshare", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc")
# Mounts end with the namespace, so that removing a root can never reach the host's /dev.
CHROOT = 'mount --rbind /dev "$0/dev" && mount -t proc proc "$0/proc" && exec chroot "$0" "$@"'
LEND = 'mount --bind "$0" "$1" && shift && exec "$@"'
CLEAN_ENVIRONMENT = ("env", "-i", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "LANG=C.UTF-8")


def run_emulating(*command: object) -> None:
    words = [str(word) for word in command]
    if platform.machine() == "aarch64" or HOST_HANDLER.exists():
        code = subprocess.call([*PRIVATE, *words])
    else:
        handler = f":aarch64:M::{MAGIC}:{MASK}:{static_qemu()}:FP"
        code = _call_in_user_namespace([*PRIVATE, "sh", "-c", REGISTER, handler, *words])
    if code:
        raise BuildError(f"{' '.join(words)} exited with {code}")


def run_inside(root: Path, *command: object, lend: dict[Path, str] | None = None) -> None:
    """`lend` says where under the root each of the host's paths appears meanwhile."""
    words = ["sh", "-c", CHROOT, root, *CLEAN_ENVIRONMENT, *command]
    for source, target in (lend or {}).items():
        words = ["sh", "-c", LEND, source, root / target, *words]
    run_emulating(*words)


def static_qemu() -> Path:
    """Unpacked, since installing the package would register it with the host's kernel."""
    if installed := shutil.which(QEMU):
        return Path(installed)

    def unpack(folder: Path) -> None:
        run(
            "apt-get",
            "-qq",
            "-oAPT::Sandbox::User=root",
            "download",
            "qemu-user-static",
            cwd=folder,
        )
        (package,) = folder.glob("*.deb")
        run("dpkg", "-x", package, folder / "package")
        shutil.copy(folder / "package/usr/bin" / QEMU, folder)
        shutil.rmtree(folder / "package")
        package.unlink()

    return cached(BUILD / "qemu", [QEMU], unpack) / QEMU


def _call_in_user_namespace(words: list[str]) -> int:
    """Every user and group is itself in there. Only a process outside may set that up."""
    ours = os.readlink("/proc/self/ns/user")
    waiting = ["unshare", "--user", "sh", "-c", 'read -r _ && exec "$@"', "-", *words]
    with subprocess.Popen(waiting, stdin=subprocess.PIPE) as child:
        while child.poll() is None and os.readlink(f"/proc/{child.pid}/ns/user") == ours:
            time.sleep(0.01)
        if child.returncode is None:
            for name in ("uid_map", "gid_map"):
                Path(f"/proc/{child.pid}/{name}").write_text("0 0 65536")
            child.communicate(b"\n")
    return child.returncode
