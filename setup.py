"""Compiles every .pyx file and the emulated SPI bus. All other metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# No fast-math: NaN marks a missing sample. No -march: wheels must run on any board.
COMPILE_FLAGS = ["-O3", "-g0", "-fno-math-errno"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": False,
    "auto_pickle": False,
}

extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=COMPILE_FLAGS)
    for package in ("cyfilters", "hw")
    for path in sorted(Path(package).rglob("*.pyx"))
]
# The emulated SPI bus is loaded with LD_PRELOAD, never imported, so it is plain C.
extensions.append(
    Extension(
        "hw.rig.libspibus",
        [str(path) for path in sorted(Path("hw/rig/preload").glob("*.c"))],
        depends=[str(path) for path in sorted(Path("hw/rig/preload").glob("*.h"))],
        libraries=["dl"],
    )
)

setup(
    ext_modules=cythonize(extensions, build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
