"""python -m systemd.image wheel|image"""

import os
import shutil
import sys

from systemd.image.build import RELEASE, build_image
from systemd.image.tools import BuildError
from systemd.image.wheel import build_wheel

os.umask(0o022)
try:
    match sys.argv[1:]:
        case ["wheel"]:
            RELEASE.parent.mkdir(exist_ok=True)
            print(shutil.copy(build_wheel(), RELEASE.parent))
        case ["image"]:
            print(build_image())
        case _:
            sys.exit(__doc__)
except BuildError as error:
    sys.exit(f"bedside: {error}")
