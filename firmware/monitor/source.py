"""What the loop asks of a source."""

from typing import Protocol

from cyfilters.blocks import Block, Rows

__all__ = ["Block", "Rows", "Source"]


class Source(Protocol):
    """Evenly spaced samples. A gap is delivered as NaN rows, so sample time never slips."""

    @property
    def sample_rate_hz(self) -> float: ...

    def read(self) -> Rows | None:
        """The next block, valid until the next call; None at the end.

        It is a NumPy array, or from a live source a memoryview, which `numpy.asarray` takes.

        A live source never ends and never waits long: while its sensor is out, it delivers NaN
        rows at the pace of the monotonic clock.
        """

    def close(self) -> None: ...
