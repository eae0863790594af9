"""The device under test, on this computer or another: its config, and a line to its agent."""

import json
import os
import select
import shlex
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from typing import Any

import msgspec

from firmware.rig.bench import BenchError, Stimulus
from firmware.rig.real.config import BenchConfig, DeviceTable
from firmware.rig.real.messages import REPLY_MARK, Reply, Request
from hw.b210.supervisor import START_LIMIT_S

PATIENCE_S = START_LIMIT_S + 30  # a radio's own supervisor gives up first, with better advice
STOP_LIMIT_S = 20.0  # twice what the agent gives the firmware


def device_config(bench: BenchConfig, stimulus: Stimulus, device_id: str) -> str:
    """With an id and an outbox of its own, and no discovery: no hub must take it for a sleeper."""
    device = bench.device
    keys: dict[str, Any] = {"version": 1, "device_id": device_id, "state_dir": "."}
    keys |= {"mqtt.url": bench.mqtt.url, "mqtt.discovery": False}
    keys |= {"adc.device": device.adc, "adc.external_reference": device.external_reference}
    if stimulus.sensor == "radar":
        keys["radar.i_input"], keys["radar.q_input"] = device.inputs
    elif stimulus.sensor == "contact":
        for kind, pin in zip(stimulus.channels, device.inputs, strict=False):
            keys.setdefault(f"contact.{kind}", []).append(pin)
    elif bench.rf:
        keys |= {"rf.role": "receiver", "rf.frequency_mhz": bench.rf.settings().frequency_hz / 1e6}
        keys |= {"rf.serial": device.rf_serial, "rf.rx_gain_db": device.rx_gain_db}
    return "".join(f"{key} = {json.dumps(keys[key], ensure_ascii=False)}\n" for key in keys)


class Device:
    def __init__(self, table: DeviceTable) -> None:
        command = [table.python or sys.executable, "-P", "-m", "firmware.rig.real.agent"]
        if table.shell:
            command = [*table.shell, shlex.join(command)]
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (until `close`)
        try:
            # With no terminal, Ctrl-C is the rig's alone, and ssh cannot wait for a password.
            self._agent = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                start_new_session=True,
            )
        except OSError as error:
            self._log.close()
            raise BenchError(
                f"cannot run {command[0]} ({error.strerror}); check device.shell and device.python"
            ) from None

    def ask(self, request: Request) -> tuple[float, ...]:
        assert self._agent.stdin
        with suppress(BrokenPipeError):  # the missing reply tells why
            self._agent.stdin.write(msgspec.json.encode(request) + b"\n")
        reply = msgspec.json.decode(self._read_reply(), type=Reply)
        if reply.error:
            raise BenchError(f"the device: {reply.error}")
        return reply.values

    def check(self) -> None:
        if self._agent.poll() is not None:
            raise self._lost()

    def log(self) -> str:
        file = self._log.fileno()
        return os.pread(file, os.fstat(file).st_size, 0).decode(errors="replace")

    def last_words(self) -> str:
        return self.log().strip().rpartition("\n")[2] or "it printed nothing"

    def close(self) -> None:
        assert self._agent.stdin
        self._agent.stdin.close()
        with self._log, self._agent:
            try:
                self._agent.wait(STOP_LIMIT_S)
            except subprocess.TimeoutExpired:
                self._agent.kill()

    def _read_reply(self) -> bytes:
        assert self._agent.stdout
        deadline_s, output = time.monotonic() + PATIENCE_S, b""
        while b"\n" not in (reply := output.partition(REPLY_MARK)[2]):
            left_s = max(0, deadline_s - time.monotonic())
            is_ready = select.select([self._agent.stdout], [], [], left_s)[0]
            if not is_ready or not (data := self._agent.stdout.read(4096)):
                raise self._lost()
            output += data
        return reply.partition(b"\n")[0]

    def _lost(self) -> BenchError:
        return BenchError(
            f"the device does not answer ({self.last_words()}); check that device.shell needs no "
            "password, and that device.python has this release of bedside"
        )
