"""A real mosquitto broker on a loopback port."""

import os
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

from firmware.errors import InputError
from firmware.rig.bench import BenchError
from firmware.rig.emulated import processes

HOST = "127.0.0.1"
START_LIMIT_S = 60.0  # generous, for a loaded machine


def find_program(name: str) -> str:
    """Looks beside this Python too, and in sbin, which is not on an ordinary user's PATH."""
    folders = [os.path.dirname(sys.executable), *os.get_exec_path(), "/usr/sbin", "/usr/local/sbin"]
    if not (path := shutil.which(name, path=os.pathsep.join(folders))):
        raise InputError(f"the rig needs {name}; on Debian: sudo apt install mosquitto")
    return path


class Mosquitto:
    """It can be stopped, and started again on the same port."""

    def __init__(self, folder: Path) -> None:
        # Bound but not listening, which keeps the port from others while the broker is down.
        self._reservation = socket.socket()
        self._reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self._reservation.bind((HOST, 0))
        self.port: int = self._reservation.getsockname()[1]
        self.url = f"mqtt://{HOST}:{self.port}"
        self.log = folder / "mosquitto.log"
        self.process: subprocess.Popen[bytes] | None = None
        self._config = folder / "mosquitto.conf"

    def start(self, *settings: str) -> None:
        """`settings` are lines of mosquitto.conf. With none, anybody may connect."""
        lines = [
            f"listener {self.port} {HOST}",
            "user root",  # read only when started by root, and then stops it changing user
            "set_tcp_nodelay true",
            *(settings or ["allow_anonymous true"]),
        ]
        self._config.write_text("\n".join(lines) + "\n")
        self.process = processes.start([find_program("mosquitto"), "-c", self._config], self.log)
        deadline_s = time.monotonic() + START_LIMIT_S
        while " running" not in (said := self.log.read_text(errors="replace")):
            if self.process.poll() is not None or time.monotonic() > deadline_s:
                self.stop()
                raise BenchError(f"mosquitto did not start: {said.strip() or 'it said nothing'}")
            time.sleep(0.01)

    def stop(self) -> None:
        if self.process:
            processes.kill(self.process)
            self.process = None

    def close(self) -> None:
        self.stop()
        self._reservation.close()
