"""CSV files whose columns are named after their channels."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from firmware.recordings.channels import Channel
from firmware.recordings.recording import Chunks
from firmware.sources.csv_file import TIME_COLUMN, CsvSource
from firmware.sources.csv_table import split_cells, whole_lines


class CsvRecording:
    def __init__(self, path: Path, rate_hz: float | None) -> None:
        self._path, self._given_rate_hz = path, rate_hz
        header = next(whole_lines(path), "").partition("\n")[0]
        names = [name for name in split_cells(header) if name.lower() != TIME_COLUMN]
        with closing(CsvSource(path, (), rate_hz)) as times:
            self.channels = [Channel(name, times.sample_rate_hz) for name in names]

    def read(self, columns: Sequence[int]) -> Chunks:
        names = [self.channels[column].name.lower() for column in columns]
        with closing(CsvSource(self._path, names, self._given_rate_hz)) as source:
            while (block := source.read()) is not None:
                yield list(block.T)
