"""EDF, EDF+ and BDF files, through edfio."""

import logging
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from firmware.errors import InputError
from firmware.files.recordings.channels import Channel
from firmware.files.recordings.recording import CHUNK_SAMPLES, Chunks, reading

BDF_MAGIC = b"\xffBIOSEMI"

log = logging.getLogger(__name__)


class EdfRecording:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.fraction_read = 0.0
        with reading(path, "EDF or BDF") as self._warnings:
            import edfio

            with path.open("rb") as file:
                is_bdf = file.read(len(BDF_MAGIC)) == BDF_MAGIC
            read = edfio.read_bdf if is_bdf else edfio.read_edf
            self._file = read(path, header_encoding="latin-1")
            if self._file.reserved.endswith("+D") and not self._file.is_continuous:
                raise InputError(f"{path}: the recording has breaks (EDF+D); split it at them")
            self.channels = [Channel(s.label, s.sampling_frequency) for s in self._file.signals]

    @property
    def started(self) -> datetime | None:
        try:
            return self._file.startdatetime
        except ValueError:  # anonymised, or malformed
            return None

    def read(self, columns: Sequence[int]) -> Chunks:
        for warning in self._warnings:  # only now, so that a refusal stays one line
            log.warning("%s: %s", self._path, warning.message)
        signals = [self._file.signals[column] for column in columns]
        records, record_s = self._file.num_data_records, self._file.data_record_duration
        step = max(1, CHUNK_SAMPLES // max(signal.samples_per_data_record for signal in signals))
        for start in range(0, records, step):
            span_s = start * record_s, min(start + step, records) * record_s
            with reading(self._path, "EDF or BDF"):
                chunk = [signal.get_data_slice(*span_s) for signal in signals]
            self.fraction_read = start / records
            yield chunk

    def close(self) -> None:
        """edfio keeps no file open."""
