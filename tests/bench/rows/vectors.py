"""Looks for vector instructions in the hot loops, in the object code for both architectures."""

import ast
import re
import shutil
import subprocess
import sysconfig
from functools import cache

from tests.bench.rows.figure import Figure
from tests.helpers import ROOT

# The arithmetic that must be there, in each architecture's words.
DOUBLES = {"x86_64": r"mulpd", "aarch64": r"fm(ul|la)\s+v\d+\.2d"}
FLOATS = {"x86_64": r"mulps", "aarch64": r"fm(ul|la)\s+v\d+\.4s"}
SHORTS = {"x86_64": r"pmaddwd", "aarch64": r"smlal2?\s+v\d+\.4s"}
ROOTS = {"x86_64": r"sqrtps", "aarch64": r"fsqrt\s+v\d+\.4s"}
# What, its module, and its function. If the compiler inlines that, name its caller instead.
HOT_LOOPS = [
    ("sigma points drawn", "cyfilters/contact/ukf/filter", "draw", FLOATS),
    ("sigma points turned", "cyfilters/contact/ukf/filter", "propagate", FLOATS),
    ("sigma points observed", "cyfilters/contact/ukf/filter", "observe", DOUBLES),
    ("sigma points summed", "cyfilters/contact/ukf/filter", "take_moments", FLOATS),
    ("radar correlations", "cyfilters/heart/template", "respond", SHORTS),
    ("amplitude kernel", "cyfilters/link/amplitude", "mean_magnitude", ROOTS),
]


def _flags():
    """As setuptools has them: Python's own, then those of setup.py."""
    ours = re.search(r"^COMPILE_FLAGS = (\[.*?\])", (ROOT / "setup.py").read_text(), re.M | re.S)
    pythons = sysconfig.get_config_var("CFLAGS").split()
    portable = [flag for flag in pythons if flag in ("-fwrapv", "-fno-strict-overflow", "-DNDEBUG")]
    return [*portable, "-fPIC", *ast.literal_eval(ours[1])]


@cache
def _disassemble(module, architecture, folder):
    target, output = f"{architecture}-linux-gnu", folder / "module.o"
    # Debian keeps pyconfig.h by architecture. These two agree in all that Cython's C asks of it.
    if not (headers := folder / target).is_symlink():
        headers.symlink_to(f"/usr/include/{sysconfig.get_config_var('MULTIARCH')}")
    includes = ["-I", sysconfig.get_path("include"), "-idirafter", folder]
    source = ROOT / "build" / "cython" / f"{module}.c"
    subprocess.run([f"{target}-gcc", *_flags(), *includes, "-c", source, "-o", output], check=True)
    return subprocess.check_output([f"{target}-objdump", "-d", output], text=True)


def count_in_function(listing, function, instruction):
    bodies = re.findall(rf"<__pyx_\w*[_\d]{function}(?:\.[\w.]+)?>:\n((?:.+\n)+)", listing)
    assert bodies, f"there is no function {function} in the object code"
    return len(re.findall(instruction, "".join(bodies)))


def hot_loops(options, folder):
    for architecture in ("x86_64", "aarch64"):
        if not shutil.which(compiler := f"{architecture}-linux-gnu-gcc"):
            package = f"gcc-{architecture.replace('_', '-')}-linux-gnu"
            yield Figure(f"needs {compiler}; on Debian: sudo apt install {package}", None)
            continue
        for what, module, function, instructions in HOT_LOOPS:
            listing = _disassemble(module, architecture, folder)
            count = count_in_function(listing, function, instructions[architecture])
            what = f"vector instructions on {architecture}: {what} ({function})"
            yield Figure(what, count, floor=1, goal=1, more_is_better=True)
