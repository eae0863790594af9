"""Builds the small C libraries that measure a child process from inside."""

import os
import subprocess


def build_library(source, folder, *flags, name=None):
    library = folder / f"{name or source.stem}.so"
    subprocess.run(["cc", "-shared", "-fPIC", *flags, source, "-o", library, "-ldl"], check=True)
    return library


def preloading(*libraries, base=os.environ):
    """An environment in which these come before any other library."""
    return {**base, "LD_PRELOAD": " ".join([*map(str, libraries), base.get("LD_PRELOAD", "")])}
