"""WFDB records, through wfdb."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from firmware.errors import InputError
from firmware.files.recordings.channels import Channel
from firmware.files.recordings.recording import CHUNK_SAMPLES, Chunks, reading

GAP_SEGMENT = "~"
DIFFERENCE_FORMAT = "8"


class WfdbRecording:
    def __init__(self, header_path: Path) -> None:
        self._path = header_path
        self._frames_read = 0
        name = header_path.name.removesuffix(".hea")
        with reading(header_path, "WFDB"):
            import wfdb

            self._wfdb = wfdb
            header = self._header(name)
            self._segments: list[tuple[str, int | None]] = [(name, header.sig_len)]
            self._layout_varies = False
            if isinstance(header, wfdb.MultiRecord):
                self._segments = list(zip(header.seg_name, map(int, header.seg_len), strict=True))
                self._layout_varies = header.layout == "variable"
                header = self._header(next(s for s in header.seg_name if s != GAP_SEGMENT))
            self._per_frame = [count or 1 for count in header.samps_per_frame or ()]
            self.channels = [
                Channel(name, float(header.fs * count))
                for name, count in zip(_names(header), self._per_frame, strict=True)
            ]

    @property
    def fraction_read(self) -> float | None:
        frames = sum(frames or 0 for _, frames in self._segments)
        return self._frames_read / frames if frames else None

    def read(self, columns: Sequence[int]) -> Chunks:
        for name, frames in self._segments:
            if frames != 0:
                yield from self._read_segment(name, frames, columns)

    def close(self) -> None:
        """wfdb keeps no file open."""

    def _read_segment(self, name: str, frames: int | None, columns: Sequence[int]) -> Chunks:
        places: dict[int, int] = {}  # from the record's column to the segment's
        step = max(1, CHUNK_SAMPLES // max(self._per_frame))
        if name != GAP_SEGMENT:
            with reading(self._path, "WFDB"):
                header = self._header(name)
                places = self._places(header, columns)
            if DIFFERENCE_FORMAT in (header.fmt or ()):  # which cannot be read from the middle
                step = frames or step
        # wfdb reads a record of unstated length only as a whole.
        for start in range(0, frames or 1, step):
            stop = frames and min(start + step, frames)
            signals, count = {}, (stop or 0) - start
            if places:
                with reading(self._path, "WFDB"):
                    record = self._wfdb.rdrecord(
                        self._record(name), start, stop, list(places.values()), smooth_frames=False
                    )
                signals = dict(zip(places, record.e_p_signal, strict=True))
            self._frames_read += count
            yield [signals.get(c, np.full(count * self._per_frame[c], np.nan)) for c in columns]

    def _places(self, header: Any, columns: Sequence[int]) -> dict[int, int]:
        places = {column: column for column in columns}
        if self._layout_varies:
            names, wanted = _names(header), {c: self.channels[c].name for c in columns}
            places = {}
            for column, name in wanted.items():
                if name in names:
                    places[column] = names.index(name)
                    names[places[column]] = ""  # a namesake takes the next one
        for column, place in places.items():
            if (header.samps_per_frame[place] or 1) != self._per_frame[column]:
                raise InputError(f"{self._path}: {self.channels[column].name!r} changes its rate")
        return places

    def _record(self, name: str) -> str:
        # Absolute, so that wfdb never takes it for an address on the network.
        return str(self._path.absolute().with_name(name))

    def _header(self, name: str) -> Any:
        return self._wfdb.rdheader(self._record(name))


def _names(header: Any) -> list[str]:
    names = enumerate(header.sig_name or ())
    return [(name or "").strip(" ,") or f"signal {number}" for number, name in names]
