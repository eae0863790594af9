from collections.abc import Sequence
from typing import Any

class Paths:
    def solve(
        self, log_ratios: Sequence[float], beat_rows: Sequence[int]
    ) -> tuple[
        float,
        list[int],
        list[list[int]],
        list[float],
        list[list[float]],
        list[dict[str, Any]],
        list[dict[str, Any]],
    ]: ...
