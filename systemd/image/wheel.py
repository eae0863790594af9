"""Cross-compiles the arm64 wheel, and fetches the wheels that it needs."""

import filecmp
import os
import shutil
import sys
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path

from systemd.image.debian import PYTHON, debian
from systemd.image.tools import BUILD, BuildError, cached, empty_folder, require, run
from systemd.layout import PROJECT, SOURCES

COMPILER = "aarch64-linux-gnu-gcc"
GLIBC_MINOR = 36  # Debian 12's
FROM_DEBIAN = ("numpy", "spidev")  # UHD works with Debian's NumPy only
FOR_THE_CARD = "tomli-w>=1"  # systemd/card


def build_wheel() -> Path:
    """Compiles only what has changed. The modules are also left in build/arm64/source/build."""
    require(COMPILER)
    if not sys.version.startswith(f"{PYTHON}."):
        raise BuildError(f"the image has Python {PYTHON}: use make PYTHON=python{PYTHON}")
    headers = debian() / "headers/usr/include"
    source = BUILD / "source"
    _mirror(source)
    environment = os.environ | {
        "CC": COMPILER,
        "LDSHARED": f"{COMPILER} -shared",
        "CFLAGS": "-DNDEBUG -fwrapv",
        # Relative, to keep this machine's paths out of the modules.
        "CPPFLAGS": "-I{0}/python{1} -idirafter {0}".format(
            os.path.relpath(headers, source), PYTHON
        ),
        "SETUPTOOLS_EXT_SUFFIX": f".cpython-{PYTHON.replace('.', '')}-aarch64-linux-gnu.so",
        "_PYTHON_HOST_PLATFORM": "linux-aarch64",
    }
    print("Compiling what has changed for arm64", flush=True)
    folder = empty_folder(BUILD / "wheel")
    pip = (sys.executable, "-m", "pip", "wheel", "--quiet", "--no-build-isolation", "--no-deps")
    run(*pip, "--wheel-dir", folder, source, env=environment)
    (wheel,) = folder.iterdir()
    return wheel


def dependency_wheels() -> list[Path]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    # Without their markers, which pip would hold against this machine.
    for_pi = [line.partition(";")[0] for line in project["optional-dependencies"]["pi"]]
    wanted = [*project["dependencies"], *for_pi, FOR_THE_CARD]
    return fetch_wheels("dependencies", [w for w in wanted if not w.startswith(FROM_DEBIAN)])


def fetch_wheels(name: str, requirements: list[str]) -> list[Path]:
    tags = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, GLIBC_MINOR + 1))]

    def download(folder: Path) -> None:
        run(
            *(sys.executable, "-m", "pip", "download", "--quiet", "--only-binary=:all:"),
            *(f"--platform={tag}_aarch64" for tag in tags),
            *(f"--python-version={PYTHON}", "--dest", folder, *requirements),
        )

    return sorted(cached(BUILD / name, [PYTHON, requirements], download).iterdir())


def unpack_wheels(wheels: Iterable[Path], folder: Path) -> None:
    """pip would record where on this machine each came from."""
    for wheel in wheels:
        with zipfile.ZipFile(wheel) as archive:
            archive.extractall(folder)


def _source_files(folder: Path) -> set[Path]:
    paths = (path for name in SOURCES for path in (folder / name, *(folder / name).rglob("*")))
    return {
        path.relative_to(folder)
        for path in paths
        if path.is_file() and path.suffix not in (".so", ".pyc")
    }


def _mirror(source: Path) -> None:
    """Unchanged files keep their times, so that setuptools skips them."""
    files = _source_files(PROJECT)
    for gone in _source_files(source) - files:
        (source / gone).unlink()
        # setuptools would go on shipping what it once made of the file.
        for stale in source.glob(f"build/lib*/{gone.parent}/{gone.stem}.*"):
            stale.unlink()
    for file in files:
        copy = source / file
        if not (copy.exists() and filecmp.cmp(PROJECT / file, copy, shallow=False)):
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(PROJECT / file, copy)
