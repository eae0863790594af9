"""How well a channel's templates have lately matched it."""

cdef enum:
    FIT_SLOTS = 8


cdef struct Sums:
    double error, signal, count  # the first two are of squares


# Whole seconds in a ring, so that a burst of any size is gone once it has passed.
cdef struct Fit:
    Sums seconds[FIT_SLOTS]
    Sums second, beat, recent
    int window_s, slot


cdef inline void add(Sums* total, Sums part) noexcept nogil:
    total.error += part.error
    total.signal += part.signal
    total.count += part.count


cdef inline double explained(Sums sums) noexcept nogil:
    """The share of the signal's power that the templates account for."""
    return 1 - sums.error / sums.signal if sums.signal > 0 else 0


cdef inline void fit_step(Fit* fit, double value, double error) noexcept nogil:
    add(&fit.second, Sums(error * error, value * value, 1))
    add(&fit.beat, Sums(error * error, value * value, 1))


cdef inline void fit_end_second(Fit* fit) noexcept nogil:
    cdef int k
    fit.seconds[fit.slot] = fit.second
    fit.slot = (fit.slot + 1) % fit.window_s
    fit.second = fit.recent = Sums(0, 0, 0)
    for k in range(fit.window_s):
        add(&fit.recent, fit.seconds[k])


cdef inline double fit_end_beat(Fit* fit) noexcept nogil:
    cdef double share = explained(fit.beat)
    fit.beat = Sums(0, 0, 0)
    return share
