"""python -m systemd.card prepare|report"""

import grp
import sys
from pathlib import Path

from systemd.card.prepare import prepare
from systemd.card.report import write_report

BOOT, RUN = Path("/boot/firmware"), Path("/run")

match sys.argv[1:]:
    case ["prepare"]:
        sys.exit(prepare(BOOT, RUN, grp.getgrnam("bedside").gr_gid))
    case ["report"]:
        write_report(BOOT, RUN)
    case _:
        sys.exit(__doc__)
