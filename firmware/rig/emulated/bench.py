"""Wires a stimulus to a fresh `bedside run` process."""

import os
import sys
import tempfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from firmware.errors import InputError
from firmware.rig.bench import Bench, FaultKind, Playback, SensorName, Stimulus
from firmware.rig.emulated import processes
from firmware.rig.emulated.mosquitto import Mosquitto, find_program
from firmware.rig.emulated.playback import DEVICE_ID, EmulatedPlayback
from hw.emulators.ad7888 import EmulatedAdc
from hw.emulators.b210 import FakeRadio
from hw.emulators.clock import EmulatedClock

# -P: the firmware that is installed, not one in the current folder.
BEDSIDE = (sys.executable, "-P", "-m", "firmware")
TAIL_S = 1.0  # the samples would start again at their end, and the device reads a little ahead


class EmulatedBench(Bench):
    name = "emulated: bedside run on an emulated AD7888 and B210, with mosquitto"

    def __init__(self, command: Sequence[str] = BEDSIDE) -> None:
        """`command` stands for `bedside`."""
        self._command = command
        # One more than the cores, since a scenario in real time mostly waits.
        self.side_by_side = min(len(os.sched_getaffinity(0)), 8) + 1

    def cannot(self, stimulus: Stimulus, faults: Collection[FaultKind]) -> str | None:
        return None

    def prepare(self, sensors: Collection[SensorName]) -> list[str]:
        find_program("mosquitto")
        if set(sensors) - {"rf"} and not find_spec("spidev"):
            raise InputError("the rig needs the spidev module: run `pip install spidev`")
        return []

    @contextmanager
    def play(self, stimulus: Stimulus) -> Iterator[Playback]:
        rate_hz = stimulus.sample_rate_hz
        tail = round(TAIL_S * rate_hz)
        samples = np.pad(stimulus.samples, ((0, tail), (0, 0)), "reflect", reflect_type="odd")
        with ExitStack() as stack:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="bedside-rig-")))
            broker = stack.enter_context(closing(Mosquitto(folder)))
            broker.start()
            clock = stack.enter_context(
                EmulatedClock(stepped=not stimulus.real_time, scans_to_keep=len(samples))
            )
            chip: EmulatedAdc | FakeRadio
            if stimulus.sensor == "rf":
                chip = stack.enter_context(FakeRadio(samples, rate_hz, started_s=clock.now_s))
            else:
                chip = stack.enter_context(EmulatedAdc(samples, rate_hz))
            config, log = folder / "bedside.toml", folder / "bedside.log"
            config.write_text(_config(stimulus, broker.url))
            environment = clock.environment(chip.environment())
            # Under systemd, the device would take the rig's credentials and watchdog for its own.
            for name in ("CREDENTIALS_DIRECTORY", "NOTIFY_SOCKET", "WATCHDOG_USEC"):
                environment.pop(name, None)
            device = processes.start([*self._command, "run", "--config", config], log, environment)
            stack.callback(processes.kill, device)
            yield EmulatedPlayback(device, log, broker, clock, chip)


def _config(stimulus: Stimulus, broker_url: str) -> str:
    lines = ["version = 1", f'device_id = "{DEVICE_ID}"', 'state_dir = "."']
    lines += [f'mqtt.url = "{broker_url}"', f"[{stimulus.sensor}]"]
    if stimulus.sensor == "rf":
        lines.append('region = "us"')
    if stimulus.sensor == "contact":
        for kind in dict.fromkeys(stimulus.channels):
            pins = [pin for pin, other in enumerate(stimulus.channels, 1) if other == kind]
            lines.append(f"{kind} = {pins}")
    return "\n".join(lines) + "\n"
