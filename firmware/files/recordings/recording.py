"""What every format of recording offers."""

import warnings
from collections.abc import Generator, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from firmware.errors import InputError
from firmware.files.recordings.channels import Channel

CHUNK_SAMPLES = 100_000  # of the fastest channel
SLOWEST_HZ, FASTEST_HZ = 0.5, 1_000_000  # beyond these, the unit of time is wrong

Signal = NDArray[np.float64]
Chunks = Generator[list[Signal], None, None]


class Recording(Protocol):
    channels: list[Channel]

    def read(self, columns: Sequence[int]) -> Chunks:
        """Successive stretches of these channels, each at its own rate. NaN is a missing sample."""

    @property
    def fraction_read(self) -> float | None:
        """None where the length is not known."""

    def close(self) -> None: ...


def check_rate(rate_hz: float, giver: str) -> None:
    if not SLOWEST_HZ <= rate_hz <= FASTEST_HZ:
        raise InputError(
            f"{giver} gives {rate_hz:g} samples a second, and a recording may have "
            f"{SLOWEST_HZ} to {FASTEST_HZ}"
        )


@contextmanager
def reading(path: Path, form: str) -> Iterator[list[warnings.WarningMessage]]:
    """Collects a library's warnings, and rewords its errors: damage can make it raise anything."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", UserWarning)
            yield caught
    except InputError:
        raise
    except ImportError as error:
        raise InputError(
            f"{form} files need the {error.name} module: install it with "
            "`pip install wfdb edfio`, or install bedside with its [files] extra"
        ) from None
    except OSError as error:
        raise InputError(f"{error.filename or path}: {error.strerror or error}") from None
    except Exception as error:
        raise InputError(f"{path}: damaged, cut off or not {form} ({error})") from None
