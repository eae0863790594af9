"""The script that starts the radio's process: launch.py PARENT_PID PIPE_FD SETTINGS_JSON.

It may run under Debian's Python, which does not have bedside installed.
"""

import ctypes
import os
import signal
import sys
from pathlib import Path

PR_SET_PDEATHSIG = 1

if __name__ == "__main__":
    # The kernel does the killing, so the carrier stops even if this process is stuck in UHD.
    if ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL)):
        sys.exit("cannot tie the radio's process to the firmware")
    if os.getppid() != int(sys.argv[1]):
        sys.exit("the firmware has already gone")
    # Last, so that this interpreter's own NumPy wins over one installed beside bedside.
    sys.path.append(str(Path(__file__).parents[2]))

    from hw.b210.child import main

    main(int(sys.argv[2]), sys.argv[3])
