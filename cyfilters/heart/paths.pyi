from collections.abc import Sequence

class Paths:
    def solve(
        self, log_ratios: Sequence[float], period: float
    ) -> tuple[list[int], float, list[float]]: ...
