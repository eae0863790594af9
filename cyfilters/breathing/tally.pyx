"""Weighs every plausible choice of which lobes of the wave are breaths.

A deep lobe is a breath wherever it falls. A shallow one is a breath if it fills a gap in the
rhythm, and a ripple if it does not. Each choice learns how even its own rhythm is, so that uneven
breaths are left to their depth. Where the choices differ, the standard error says so.
"""

from libc.math cimport NAN, exp, log, sqrt

cdef double USUAL_SPREAD = 0.15  # SD of a breath's log length, between even and uneven sleep
cdef double SPREAD_BREATHS = 2  # what that guess is worth
cdef double PERIOD_BREATHS = 2  # and the spectrum's guess at the length
cdef double FREEDOM = 3  # of Student's t: a sigh or a skipped breath is no rarity
cdef double TIMING_SD_SHARE = 0.04  # of a breath; empirical: keeps even breaths' SD above zero
cdef double NEGLIGIBLE_NATS = 9  # one in 8,000


# One choice of breaths so far.
cdef struct Tally:
    double nats, rank  # log weight, without and with the wait since its last breath
    double last  # NaN before the first breath
    double seen, mean, scatter  # of the log lengths: their number, mean and sum of squares
    double intervals, total, squares  # of the lengths that count towards the rate


cdef Count tally_lobes(
    const Lobe* lobes, int count, double period, double end, int fewest
) noexcept nogil:
    """A beam search. `period` is a breath's rough length, and a rate needs `fewest` intervals."""
    cdef Tally[2 * MAX_TALLIES] tallies
    cdef int i, k, size = 1
    tallies[0] = Tally(0, 0, NAN, 0, log(period), SPREAD_BREATHS * USUAL_SPREAD ** 2, 0, 0, 0)
    for i in range(count):
        for k in range(size):
            tallies[size + k] = with_breath(tallies[k], &lobes[i])
        size = keep_best(tallies, 2 * size, lobes[i + 1].time if i + 1 < count else end)
    return mean_count(tallies, size, fewest)


cdef inline double variance_of_next(const Tally* tally) noexcept nogil:
    return tally.scatter / (SPREAD_BREATHS + tally.seen) * (1 + 1 / (PERIOD_BREATHS + tally.seen))


cdef double wait_nats(const Tally* tally, double time) noexcept nogil:
    """Roughly the log chance that no breath has come by `time`."""
    cdef double late = log(max(time - tally.last if tally.last >= 0 else time, 1.0)) - tally.mean
    if late <= 0:
        return 0
    return -FREEDOM / 2 * log(1 + late * late / (FREEDOM * variance_of_next(tally)))


cdef Tally with_breath(Tally tally, const Lobe* lobe) noexcept nogil:
    cdef double length = lobe.time - tally.last, variance = variance_of_next(&tally), miss, tail
    tally.nats += lobe.nats
    if not tally.last >= 0:
        tally.nats += wait_nats(&tally, lobe.time)
    else:
        miss = log(max(length, 1.0)) - tally.mean
        tail = 1 + miss * miss / (FREEDOM * variance)
        # Student's density, against ripples that fall anywhere, about one to a breath.
        tally.nats -= (FREEDOM + 1) / 2 * log(tail) + log(7.4 * variance) / 2 + miss
        tally.seen += 1
        tally.mean += miss / tail / (PERIOD_BREATHS + tally.seen)
        tally.scatter += miss * miss / tail * (FREEDOM + 1) / FREEDOM
        if tally.last > lobe.sound_since:
            tally.intervals += 1
            tally.total += length
            tally.squares += length * length
    tally.last = lobe.time
    return tally


cdef int keep_best(Tally* tallies, int size, double time) noexcept nogil:
    """Sorts them by their weight at `time`, and returns how many are worth keeping."""
    cdef Tally tally
    cdef int i, k
    for i in range(size):
        tally, k = tallies[i], i
        tally.rank = tally.nats + wait_nats(&tally, time)
        while k > 0 and tallies[k - 1].rank < tally.rank:
            tallies[k] = tallies[k - 1]
            k -= 1
        tallies[k] = tally
    size = min(size, <int>MAX_TALLIES)
    while tallies[size - 1].rank < tallies[0].rank - NEGLIGIBLE_NATS:
        size -= 1
    return size


cdef Count mean_count(const Tally* tallies, int size, int fewest) noexcept nogil:
    cdef double weights = 0, rates = 0, squares = 0, spreads = 0, errors = 0
    cdef double weight, rate, spread, doubt, n
    cdef int k
    if tallies[0].intervals < fewest:
        return Count(NAN, NAN, NAN, NAN, NAN)
    for k in range(size):
        n = tallies[k].intervals
        if n == 0:
            continue
        weight, rate = exp(tallies[k].rank - tallies[0].rank), n / tallies[k].total
        spread = max(0.0, tallies[k].squares / n * rate * rate - 1)
        weights += weight
        rates += weight * rate
        squares += weight * rate * rate
        spreads += weight * spread
        # A breath more or less at the window's edges, and the timing of the first and last.
        # A few breaths can be alike by chance, so then the usual spread has a say.
        errors += weight * (spread + (USUAL_SPREAD / n) ** 2 + 2 * TIMING_SD_SHARE ** 2) / (n * n)
    rate = rates / weights
    doubt = max(0.0, squares / weights / (rate * rate) - 1)
    return Count(
        rate,
        rate * sqrt(doubt + errors / weights),
        sqrt(spreads / weights),
        sqrt(tallies[0].intervals * doubt),
        tallies[0].last,
    )
