"""The bench's three outputs, each as a context that leaves its hardware quiet."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from firmware.errors import InputError
from firmware.rig.bench import BenchError, Stimulus
from firmware.rig.real.config import DacTable, RadioTable, SyncTable
from hw.b210.envelope import Envelope
from hw.b210.supervisor import B210
from hw.gpio import GpioError, Output
from hw.mcp4922.driver import DacError, Mcp4922
from hw.mcp4922.player import DacPlayer

POLL_S = 0.05  # half a row
LONGEST_STALL_S = 0.5  # half a heartbeat: the signal is then no longer the scenario's
NOTABLE_STALL_S = 0.02  # could swallow part of a heartbeat
DAC_LEAD_S = 0.1  # for its thread to start
TX_QUEUE_S = 0.7  # more than a transmitter has queued


class Player(Protocol):
    """Holds its first row until it is started."""

    def start(self) -> float:
        """Returns the monotonic time of the first row, which may lie a moment ahead."""

    def check(self) -> None:
        """Raises BenchError if the signal was not what it should have been."""

    def remark(self) -> str:
        """A flaw too small for that, as a line for the log."""
        return ""


class WiredPlayer(Player):
    def __init__(self, dac: Mcp4922, stimulus: Stimulus) -> None:
        # A lone channel goes to both outputs.
        samples = np.broadcast_to(stimulus.samples, (len(stimulus.samples), 2))
        self._player = DacPlayer(dac, samples, stimulus.sample_rate_hz)

    def start(self) -> float:
        self._player.start(at_s := time.monotonic() + DAC_LEAD_S)
        return at_s

    def check(self) -> None:
        if self._player.error:
            raise BenchError(str(self._player.error))
        if (stall_s := self._player.longest_stall_s) > LONGEST_STALL_S:
            raise BenchError(f"the DAC stood still for {stall_s:.1f} s; lighten the bench's load")

    def remark(self) -> str:
        stall_s = self._player.longest_stall_s
        line = f"(the bench's DAC was up to {1000 * stall_s:.0f} ms late)\n"
        return line if stall_s > NOTABLE_STALL_S else ""

    def close(self) -> None:
        self._player.close()


class CarrierPlayer(Player):
    def __init__(self, radio: B210, envelope: Envelope) -> None:
        self._radio, self._envelope = radio, envelope
        self._early_underflows = 0

    def start(self) -> float:
        self._early_underflows = self._radio.underflows
        self._envelope.start(at_s := time.monotonic() + TX_QUEUE_S)
        return at_s

    def check(self) -> None:
        if self._radio.fault:
            raise BenchError(f"the bench's B210: {self._radio.fault}")
        if self._radio.underflows > self._early_underflows:
            raise BenchError("an underflow broke the bench's carrier; lighten the bench's load")


@contextmanager
def open_dac(table: DacTable) -> Iterator[Mcp4922]:
    try:
        try:
            dac = Mcp4922(table.device)
        except ImportError:
            raise InputError("the DAC needs the spidev module: run `pip install spidev`") from None
        except ValueError as error:
            raise InputError(f"dac.device: {error}") from None
        with closing(dac):
            yield dac
    except DacError as error:
        raise BenchError(str(error)) from None


@contextmanager
def open_carrier(table: RadioTable, levels: ArrayLike, rate_hz: float) -> Iterator[CarrierPlayer]:
    """Enters once the first level is on the cable."""
    with tempfile.TemporaryDirectory(prefix="bedside-rig-") as folder:
        path = Path(folder, "envelope")
        envelope = Envelope.create(path, levels, rate_hz)
        with closing(B210(table.settings()._replace(envelope_path=str(path)))) as radio:
            while not radio.has_streamed:
                if radio.fault:
                    raise BenchError(f"the bench's B210: {radio.fault}")
                time.sleep(POLL_S)
            yield CarrierPlayer(radio, envelope)


@contextmanager
def open_sync(table: SyncTable) -> Iterator[Output]:
    try:
        with Output(table.bench_pin) as line:
            try:
                yield line
            finally:
                line.set(False)
    except GpioError as error:
        raise BenchError(f"the sync line: {error}") from None
