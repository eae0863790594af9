"""The installer in a fresh Debian root, with the real apt and pip: make test-installer.

systemd is not running in there, so a stand-in notes what it would have been told.
"""

import os
import shutil
import ssl

import pytest

from systemd import layout
from systemd.image.debian import SUITE, bootstrap
from systemd.image.emulation import run_inside
from systemd.image.tools import BUILD, BuildError, cached, remove, run
from systemd.image.wheel import build_wheel

PACKAGES = ["apt", "ca-certificates", "python3", "systemd"]
SYSTEMCTL = """#!/bin/sh
case $1 in
    start) touch /run/running ;;
    stop) rm -f /run/running ;;
    is-active) exec test -e /run/running ;;
    daemon-reload) ;;
    *) exec /usr/bin/systemctl --root=/ "$@" ;;
esac
echo "$1" >>/run/told
"""
ENABLED = "etc/systemd/system/multi-user.target.wants/bedside.service"


class System:
    def __init__(self, architecture):
        fresh = cached(
            BUILD / f"fresh-{architecture}",
            [SUITE, PACKAGES],
            lambda folder: bootstrap(folder, PACKAGES, f"--arch={architecture}"),
        )
        self.root = BUILD / f"installed-{architecture}"
        remove(self.root)
        run("cp", "--archive", fresh, self.root)
        checkout = self.root / "srv/a checkout"
        built = shutil.ignore_patterns(".*", "build", "dist", "*.so", "__pycache__")
        shutil.copytree(layout.PROJECT, checkout, ignore=built)
        # The root reaches the package archives as this machine does.
        shutil.copy("/etc/hosts", self.root / "etc")
        shutil.copy(ssl.get_default_verify_paths().cafile, self.root / "srv/authorities.pem")

    def run(self, line):
        proxies = [f"{k}={v}" for k, v in os.environ.items() if k.lower().endswith("_proxy")]
        variables = [
            "CFLAGS=-O0",
            "PIP_CERT=/srv/authorities.pem",
            "DEBIAN_FRONTEND=noninteractive",
        ]
        run_inside(self.root, *proxies, *variables, "sh", "-ec", f"umask 077; {line}")

    def pretend_to_run(self):
        (self.root / "run/systemd/system").mkdir(parents=True, exist_ok=True)
        (self.root / "run/running").touch()
        (self.root / "usr/local/bin/systemctl").write_text(SYSTEMCTL)
        (self.root / "usr/local/bin/systemctl").chmod(0o755)

    def has(self, name):
        return os.path.lexists(self.root / name)

    def releases(self):
        return sorted(path.name for path in self.root.glob("opt/*"))


@pytest.mark.parametrize("form", ["source", "wheel"])
def test_install_upgrade_and_uninstall(form):
    system = System("arm64" if form == "wheel" else run("dpkg", "--print-architecture").strip())
    install, uninstall = (f"'/srv/a checkout/systemd/{name}'" for name in ("install", "uninstall"))
    if form == "wheel":
        shutil.copy(build_wheel(), system.root / "srv")
        install += " /srv/*.whl"
    as_service = "setpriv --reuid=bedside --regid=bedside --init-groups"

    system.run(install)
    assert system.has(ENABLED)
    system.run(f"{as_service} bedside --help; {as_service} cat /{layout.CONFIG} >/dev/null")
    # UHD needs the system's NumPy.
    system.run("/opt/bedside/bin/python -c 'import numpy; assert \"/usr/lib\" in numpy.__file__'")
    if form == "wheel":
        assert list(system.root.glob("opt/*/lib/*/site-packages/rpi_lgpio-*"))

    config, outbox = system.root / layout.CONFIG, system.root / layout.STATE / "outbox-bed.db"
    outbox.parent.mkdir()
    for file in (config, outbox):
        file.write_text("the owner's")
    system.pretend_to_run()
    first = system.releases()

    (system.root / "tmp/bedside-9-py3-none-any.whl").write_text("cut short")
    with pytest.raises(BuildError, match="exited with 2"):
        system.run("'/srv/a checkout/systemd/install' /tmp/*.whl")
    assert system.releases() == first
    assert not system.has("run/told")

    system.run(install)
    assert (system.root / "run/told").read_text().split() == ["stop", "daemon-reload", "start"]
    assert len(system.releases()) == len(first)
    assert system.releases() != first
    system.run(f"{as_service} bedside --help")

    system.run(f"{uninstall}; {uninstall}")
    assert not any(map(system.has, [*layout.FILES, layout.COMMAND, ENABLED, "run/running"]))
    assert system.releases() == []
    assert config.read_text() == outbox.read_text() == "the owner's"

    system.run(f"{uninstall} --purge; {uninstall} --purge")
    assert not config.parent.exists()
    assert not outbox.parent.exists()
    assert "bedside" not in (system.root / "etc/passwd").read_text()
