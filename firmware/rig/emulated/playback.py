"""Moves an emulated device's clock, and breaks and mends what is around it."""

import signal
import subprocess
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from firmware.config.broker import Broker
from firmware.rig.bench import STEP_S, BenchError, Fault, Playback
from firmware.rig.emulated.mosquitto import HOST, Mosquitto
from hw.emulators.ad7888 import EmulatedAdc
from hw.emulators.ad7888 import Fault as AdcFault
from hw.emulators.b210 import FakeRadio, RadioFault
from hw.emulators.clock import EmulatedClock

DEVICE_ID = "rig"
PATIENCE_S = 60.0  # in real time; generous, for a loaded machine
WORST_STALL_CHANCE = 0.25  # the sampler then loses six samples in ten

ADC_FAULTS = {
    "adc_absent": AdcFault.ABSENT,
    "adc_stuck": AdcFault.STUCK,
    "bus_stuck": AdcFault.FLOATING,
    "bus_noise": AdcFault.NOISY,
}
RADIO_FAULTS = {"radio_overflow": RadioFault.OVERFLOW, "radio_unplugged": RadioFault.UNPLUGGED}


class EmulatedPlayback(Playback):
    device_id = DEVICE_ID

    def __init__(
        self,
        device: subprocess.Popen[bytes],
        log: Path,
        mosquitto: Mosquitto,
        clock: EmulatedClock,
        chip: EmulatedAdc | FakeRadio,
    ) -> None:
        self.broker = Broker(HOST, mosquitto.port)
        self.accelerated = clock.stepped
        self._device, self._log, self._mosquitto = device, log, mosquitto
        self._clock, self._chip = clock, chip
        self._starvation: Fault | None = None
        self._zero_s = chip.started_s if isinstance(chip, FakeRadio) else clock.now_s
        if self.accelerated:
            self._settle()
        elif isinstance(chip, EmulatedAdc):
            self._wait_for_first_scan()

    def now_s(self) -> float:
        return self._clock.now_s - self._zero_s

    def pass_time(self, listen: Callable[[float], None]) -> None:
        if fault := self._starvation:
            # It worsens, since slight starvation is as much a test as severe.
            self._clock.starve(WORST_STALL_CHANCE * (self.now_s() - fault.at_s) / fault.seconds)
        if self.accelerated:
            self._clock.step(STEP_S)
            self._settle()
        listen(0 if self.accelerated else STEP_S)

    def inject(self, fault: Fault) -> None:
        if fault.kind == "broker_loss":
            self._mosquitto.stop()
        elif fault.kind == "clock_step":
            self._clock.set_wall_clock_forward(fault.step_s)
        elif fault.kind == "cpu_starvation":
            self._starvation = fault
        elif fault.kind == "process_pause":
            self._device.send_signal(signal.SIGSTOP)
        elif isinstance(self._chip, FakeRadio):
            self._chip.fault = RADIO_FAULTS[fault.kind]
        else:
            self._chip.fault = ADC_FAULTS[fault.kind]

    def mend(self, fault: Fault) -> None:
        if fault.kind == "broker_loss":
            self._mosquitto.start()
        elif fault.kind == "cpu_starvation":
            self._starvation = None
            self._clock.starve(0)
        elif fault.kind == "process_pause":
            self._device.send_signal(signal.SIGCONT)
        elif isinstance(self._chip, FakeRadio):
            self._chip.fault = RadioFault.NONE
        else:
            self._chip.fault = AdcFault.NONE

    def device_zero_s(self) -> float | None:
        # The ADC's samples play from the first scan on. The radio gives no such sign.
        return 0.0 if isinstance(self._chip, EmulatedAdc) else None

    def sample_times_s(self) -> NDArray[np.float64] | None:
        return self._clock.scan_times_s - self._zero_s

    def device_log(self) -> str:
        code = self._device.poll()
        ending = "" if code is None else f"(the process ended with code {code})\n"
        return self._log.read_text(errors="replace") + ending

    def _settle(self) -> None:
        broker = self._mosquitto.process
        pids = [self._device.pid, *([broker.pid] if broker else [])]
        if not self._clock.settle(PATIENCE_S, pids):
            raise BenchError(f"the device kept a core busy for {PATIENCE_S:g} s without a break")

    def _wait_for_first_scan(self) -> None:
        """A device that never scans is left to fail by its silence."""
        deadline_s = time.monotonic() + PATIENCE_S
        while not len(scans_s := self._clock.scan_times_s):
            if self._device.poll() is not None or time.monotonic() > deadline_s:
                self._zero_s = self._clock.now_s
                return
            time.sleep(0.02)
        self._zero_s = float(scans_s[0])
