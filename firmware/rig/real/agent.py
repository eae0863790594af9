"""The bench's hand on the device: it starts the firmware, and reads inputs for the self-test.

It ends with its standard input and takes the firmware along, so a lost ssh leaves nothing running.
"""

import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import msgspec
import numpy as np

from firmware.rig.bench import BenchError
from firmware.rig.real.messages import (
    REPLY_MARK,
    Pause,
    ReadAdc,
    ReadPin,
    ReadRadio,
    Reply,
    Request,
    Run,
)
from hw.ad7888.driver import INPUTS, Ad7888
from hw.b210.supervisor import B210
from hw.gpio import GpioError, Input

SERVICE_CGROUP = Path("/sys/fs/cgroup/system.slice/bedside.service")  # there while it runs
POLL_S = 0.05  # half a radio row, or six of the ADC's samples
ADC_SAMPLES = 20  # enough to tell the noise to about a sixth
RADIO_ROWS = 4  # the last is used, since the first may predate the request
ADC_PATIENCE_S = 20.0  # generous, for a loaded device
STOP_LIMIT_S = 10.0  # for the firmware to say `offline` and stop its radio


class Agent:
    def __init__(self, stack: ExitStack) -> None:
        self._stack = stack
        self._radio: B210 | None = None
        self._firmware: subprocess.Popen[bytes] | None = None

    def answer(self, request: Request) -> Reply:
        if SERVICE_CGROUP.exists():
            return Reply(
                error="its bedside service is running, and would publish the rig's signals as a "
                "sleeper's; run `sudo systemctl stop bedside` there"
            )
        try:
            return Reply(tuple(self._carry_out(request)))
        except ImportError as error:
            return Reply(error=f"{error}; install bedside there with its [pi] extra")
        except (BenchError, GpioError, OSError, ValueError) as error:
            return Reply(error=str(error))

    def _carry_out(self, request: Request) -> list[float]:
        match request:
            case ReadAdc():
                return _read_adc(request)
            case ReadRadio():
                return [self._read_radio(request)]
            case ReadPin(pin):
                with Input(pin, pull="down") as line:
                    time.sleep(POLL_S)  # for the resistor to drain a loose wire
                    return [float(line.is_high())]
            case Run(config):
                self._run(config)
            case Pause(is_paused) if self._firmware:
                self._firmware.send_signal(signal.SIGSTOP if is_paused else signal.SIGCONT)
        return []

    def _read_radio(self, request: ReadRadio) -> float:
        if not self._radio:
            self._radio = self._stack.enter_context(closing(B210(request.settings)))
        self._radio.rows.clear()
        while len(self._radio.rows) < RADIO_ROWS:
            if self._radio.fault:
                raise BenchError(f"B210: {self._radio.fault}")
            time.sleep(POLL_S)
        return self._radio.rows[-1].amplitude

    def _run(self, config: str) -> None:
        folder = self._stack.enter_context(tempfile.TemporaryDirectory(prefix="bedside-rig-"))
        path = Path(folder, "bedside.toml")
        path.write_text(config, encoding="utf-8")
        command = [sys.executable, "-P", "-m", "firmware", "run", "--config", str(path)]
        self._firmware = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=sys.stderr)
        self._stack.callback(_stop, self._firmware)


def _read_adc(request: ReadAdc) -> list[float]:
    """All eight inputs, so that a wire on the wrong one can be found."""
    deadline_s = time.monotonic() + ADC_PATIENCE_S
    codes = np.empty((0, len(INPUTS)))
    reference = request.external_reference
    with closing(Ad7888(request.device, INPUTS, external_reference=reference)) as adc:
        while len(codes) < ADC_SAMPLES:
            time.sleep(POLL_S)
            block = np.asarray(adc.read())
            codes = np.concatenate([codes, block[np.isfinite(block).all(axis=1)]])
            if adc.fault or time.monotonic() > deadline_s:
                raise BenchError(f"{request.device}: {adc.fault or 'too busy to sample'}")
    return [*codes.mean(axis=0).tolist(), *codes.std(axis=0).tolist()]


def _stop(firmware: subprocess.Popen[bytes]) -> None:
    firmware.terminate()
    firmware.send_signal(signal.SIGCONT)
    with suppress(subprocess.TimeoutExpired):
        firmware.wait(STOP_LIMIT_S)
    firmware.kill()
    firmware.wait()


def main() -> None:
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: sys.exit(128 + number))
    with ExitStack() as stack:
        agent = Agent(stack)
        for line in sys.stdin.buffer:
            reply = agent.answer(msgspec.json.decode(line, type=Request))
            sys.stdout.buffer.write(b"\n" + REPLY_MARK + msgspec.json.encode(reply) + b"\n")
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    main()
