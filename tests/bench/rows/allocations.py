"""The counts that tests/allocations holds at zero."""

from tests.allocations.counting import count_in_filters, count_in_sampler
from tests.bench.rows.figure import Figure


def after_start(options, folder):
    found = count_in_filters(folder) | {"sampler": count_in_sampler(folder)}
    counts = {name: one["allocations"] for name, one in found.items() if one["allocations"]}
    what = f"heap allocations in the sampler and {len(found) - 1} filters, simulated with faults"
    yield Figure(f"{what}: {counts}" if counts else what, sum(counts.values()), floor=0, goal=0)
