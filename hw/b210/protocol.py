"""What passes between the firmware and the radio's process."""

import struct
from enum import IntEnum
from typing import NamedTuple

SAMPLE_RATE_HZ = 250_000  # light on USB, yet wide enough for two radios' crystals to disagree
ROW_RATE_HZ = 10  # ten rows to even the fastest breath

# Kind, row number, value, monotonic time. Small enough for a pipe to take it whole.
RECORD = struct.Struct("=Bqdd")


class Settings(NamedTuple):
    frequency_hz: float
    rx_gain_db: float | None  # None: do not receive
    tx_gain_db: float | None  # None: do not transmit
    serial: str = ""
    envelope_path: str = ""  # modulates the carrier; see envelope.py


class Kind(IntEnum):
    ROW = 0  # the value is an amplitude, as a share of full scale
    SENDING = 1  # the heartbeat of a radio that only transmits
    OVERFLOW = 2  # the value is the gap in seconds
    SHORT_READ = 3
    STALL = 4
    TIMEOUT = 5
    UNDERFLOW = 6


class RadioError(Exception):
    """Ends the radio's process. The message says what to do."""
