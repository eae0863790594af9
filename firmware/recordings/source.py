"""A recording of contact channels as a source."""

from pathlib import Path

import numpy as np

from firmware.errors import InputError
from firmware.recordings.channels import choose
from firmware.recordings.csv_file import CsvRecording
from firmware.recordings.edf_file import EdfRecording
from firmware.recordings.recording import Recording, Signal
from firmware.recordings.resampler import Resampler, common_rate_hz
from firmware.recordings.wfdb_file import WfdbRecording
from firmware.sources.source import Block


def open_recording(path: Path, rate_hz: float | None = None) -> Recording:
    is_edf = path.suffix.lower() in (".edf", ".bdf", ".rec")
    headers = [path] if path.suffix == ".hea" else []
    if path.suffix in (".dat", ".mat"):
        headers = [header for header in [path.with_suffix(".hea")] if header.is_file()]
    elif not headers and not path.is_file():
        headers = [header for header in [Path(f"{path}.hea")] if header.is_file()]
    if not (is_edf or headers):
        return CsvRecording(path, rate_hz)
    if rate_hz:
        raise InputError(f"{path}: --rate is for CSV files; this one states its own rates")
    return WfdbRecording(headers[0]) if headers else EdfRecording(path)


class ContactSource:
    """One column for each of `kinds`."""

    def __init__(
        self,
        path: Path,
        wanted: str | None = None,
        rate_hz: float | None = None,
        *,
        with_radar: bool = False,
    ) -> None:
        recording = open_recording(path, rate_hz)
        try:
            choices = choose(recording.channels, wanted, with_radar=with_radar)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        self.kinds = [choice.kind for choice in choices]
        rates_hz = [recording.channels[choice.column].rate_hz for choice in choices]
        self.sample_rate_hz = common_rate_hz(rates_hz)
        self._resamplers = [Resampler(rate_hz, self.sample_rate_hz) for rate_hz in rates_hz]
        self._waiting: list[Signal] = [np.empty(0) for _ in choices]
        self._chunks = recording.read([choice.column for choice in choices])

    def read(self) -> Block | None:
        if (chunk := next(self._chunks, None)) is None:
            return None
        signals = [
            np.concatenate([waiting, resampler.feed(samples)])
            for waiting, resampler, samples in zip(
                self._waiting, self._resamplers, chunk, strict=True
            )
        ]
        count = min(map(len, signals))
        self._waiting = [signal[count:] for signal in signals]
        return np.column_stack([signal[:count] for signal in signals])

    def close(self) -> None:
        self._chunks.close()
