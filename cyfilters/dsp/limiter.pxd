"""Clips spikes to a few mean deviations from the trend. A median filter would colour the noise."""

from libc.math cimport fabs

from cyfilters.dsp.numeric cimport clamp


cdef struct Limiter:
    double trend_samples, deviation_samples, deviations
    double seen, trend, deviation


cdef inline Limiter limiter(
    double trend_samples, double deviation_samples, double deviations
) noexcept nogil:
    return Limiter(trend_samples, deviation_samples, deviations, 0, 0, 0)


cdef inline void limiter_restart(Limiter* f) noexcept nogil:
    f.seen = f.deviation = 0


cdef inline double limiter_step(Limiter* f, double x) noexcept nogil:
    cdef double excess
    if f.seen == 0:
        f.trend = x
    f.seen += 1
    excess = x - f.trend
    f.deviation += (fabs(excess) - f.deviation) / min(f.seen, f.deviation_samples)
    excess = clamp(excess, -f.deviations * f.deviation, f.deviations * f.deviation)
    x = f.trend + excess
    f.trend += excess / min(f.seen, f.trend_samples)
    return x
