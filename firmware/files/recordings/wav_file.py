"""WAV files, read forwards only: so they may be piped, gzipped, cut off or never finalised."""

import logging
import struct
from collections.abc import Sequence

import numpy as np

from firmware.errors import InputError, blaming
from firmware.files.recordings.channels import Channel
from firmware.files.recordings.recording import Chunks, check_rate
from firmware.files.tables.stream import Stream
from firmware.monitor.source import Block

MAGIC_BYTES = 12
INTEGERS, FLOATS, EXTENSIBLE = 1, 3, 0xFFFE
SAMPLE_BYTES = {INTEGERS: (1, 2, 3, 4), FLOATS: (4, 8)}
MOST_CHANNELS = 64  # more than a sound card has: the header is damaged
READ_BYTES = 262_144  # small in memory, yet Python's share of the work is slight
# What recorders put for the data's size until they know it.
OPEN_SIZES = (0, 0xFFFFFFFF, 0x7FFFFFFF, 0x80000000)
SOX_OPEN_SIZE = 0x7FFFF000  # less part of a frame

log = logging.getLogger(__name__)


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RF64", b"BW64") and start[8:MAGIC_BYTES] == b"WAVE"


class WavRecording:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        stream.take(MAGIC_BYTES)
        chunks = self._chunks_before_data()
        if len(form := chunks.get(b"fmt ", b"")) < 16:
            raise InputError("the WAV header is damaged: it states no sample format")
        self._coding, count, rate_hz, _, self._frame_bytes = struct.unpack_from("<HHIIH", form)
        if self._coding == EXTENSIBLE:
            self._coding = int.from_bytes(form[24:26], "little")
        if not 1 <= count <= MOST_CHANNELS:
            raise InputError(f"{count} channels, and a WAV file may have 1 to {MOST_CHANNELS}")
        self._sample_bytes, odd = divmod(self._frame_bytes, count)
        if odd or self._sample_bytes not in SAMPLE_BYTES.get(self._coding, ()):
            raise InputError(f"a compressed WAV file (coding {self._coding}); save it as PCM")
        check_rate(rate_hz, "the WAV header")
        names = ["left", "right"] if count == 2 else [str(k + 1) for k in range(count)]
        self.channels = [Channel(name, rate_hz, k + 1) for k, name in enumerate(names)]
        size = int.from_bytes(chunks[b"data"], "little")
        if size in OPEN_SIZES or 0 <= SOX_OPEN_SIZE - size < self._frame_bytes:
            size = int.from_bytes(chunks.get(b"ds64", b"")[8:16], "little")
        self._data_bytes = size or None

    @property
    def fraction_read(self) -> float | None:
        return self._stream.fraction_read

    def read(self, columns: Sequence[int]) -> Chunks:
        step = READ_BYTES - READ_BYTES % self._frame_bytes
        done, size = 0, self._data_bytes
        with blaming(self._stream.name):
            while data := self._stream.take(min(step, size - done) if size else step):
                done += len(data)
                frames = self._decode(data[: len(data) - len(data) % self._frame_bytes])
                yield [frames[:, column] for column in columns]
        if done < (size or 0) or done % self._frame_bytes or self._stream.is_cut:
            seconds = done / self._frame_bytes / self.channels[0].rate_hz
            log.warning("%s: the file is cut off after %.1f s", self._stream.name, seconds)

    def close(self) -> None:
        self._stream.close()

    def _chunks_before_data(self) -> dict[bytes, bytes]:
        """The start of each that matters. In place of the data is its stated size."""
        chunks: dict[bytes, bytes] = {}
        while len(start := self._stream.take(8)) == 8 and start[:4].isascii() and all(start[:4]):
            if start[:4] == b"data":
                return {**chunks, b"data": start[4:]}
            size = int.from_bytes(start[4:], "little")
            left = size + size % 2
            while left and (piece := self._stream.take(min(left, READ_BYTES))):
                if start[:4] in (b"fmt ", b"ds64"):
                    chunks[start[:4]] = piece
                left -= len(piece)
        raise InputError("the WAV file is damaged or cut off before its first sample")

    def _decode(self, data: bytes) -> Block:
        """Full scale is 1."""
        if self._coding == FLOATS:
            with np.errstate(invalid="ignore"):
                samples = np.frombuffer(data, f"<f{self._sample_bytes}").astype(np.float64)
        elif self._sample_bytes == 1:
            samples = np.frombuffer(data, np.uint8) / 128 - 1
        else:
            words = np.zeros((len(data) // self._sample_bytes, 4), np.uint8)
            octets = np.frombuffer(data, np.uint8).reshape(-1, self._sample_bytes)
            words[:, -self._sample_bytes :] = octets
            samples = words.view("<i4") / 2**31
        return samples.reshape(-1, len(self.channels))
