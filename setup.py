"""Compiles every .pyx file and the emulated SPI bus. All other metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# `make test-checked` builds the filters apart, with every check that the product leaves out.
CHECKED = bool(os.getenv("BEDSIDE_CHECKED"))
SANITISERS = ["-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"]
# Python's own flags make signed overflow wrap, which would hide it from the sanitiser.
CHECKED_FLAGS = ["-O1", "-g1", "-fno-wrapv", "-fstrict-overflow", *SANITISERS]

# No fast-math: NaN marks a missing sample. No -march: wheels must run on any board.
# Nothing reads errno or the exception flags, and keeping them stops loops from vectorising.
COMPILE_FLAGS = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "initializedcheck": CHECKED,
    "auto_pickle": False,
}

# One copy of Cython's memoryview code for all modules, instead of one in each.
SHARED_MODULE = "cyfilters._cython_shared"


class BuildCython(build_ext):
    """Translates only when it compiles, so that metadata and sdists are quick and hold no C."""

    def build_extensions(self) -> None:
        translated = cythonize(
            self.extensions,
            build_dir="build/checked/cython" if CHECKED else "build/cython",
            cache="CYTHON_CACHE_DIR" in os.environ,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_MODULE,
        )
        by_name = {extension.name: extension for extension in translated}
        for extension in self.extensions:
            extension.sources = by_name[extension.name].sources
            extension.depends = [*by_name[extension.name].depends, "setup.py"]
        super().build_extensions()


# The last -O wins, so one in CFLAGS is repeated after ours.
flags = COMPILE_FLAGS + [flag for flag in os.getenv("CFLAGS", "").split() if flag.startswith("-O")]
extensions = [
    Extension(".".join(path.with_suffix("").parts), [str(path)], extra_compile_args=flags)
    for package in ("cyfilters", "hw")
    for path in sorted(Path(package).rglob("*.pyx"))
]
extensions.append(
    Extension(SHARED_MODULE, ["cyfilters/_cython_shared.c"], extra_compile_args=flags)
)
# The emulated SPI bus is loaded with LD_PRELOAD, never imported, so it is plain C.
extensions.append(
    Extension(
        "hw.emulators.libspibus",
        [str(path) for path in sorted(Path("hw/emulators/preload").glob("*.c"))],
        depends=[str(path) for path in sorted(Path("hw/emulators/preload").glob("*.h"))],
        libraries=["dl"],
    )
)
if CHECKED:
    extensions = [extension for extension in extensions if extension.name.startswith("cyfilters.")]
    for extension in extensions:
        extension.extra_compile_args = CHECKED_FLAGS
        extension.extra_link_args = SANITISERS

setup(
    # pip compiles everything afresh each time, so the Makefile links first and compiles itself.
    ext_modules=[] if os.getenv("BEDSIDE_LINK_ONLY") else extensions,
    cmdclass={"build_ext": BuildCython},
    options={"build_ext": {"parallel": os.cpu_count()}},
)
