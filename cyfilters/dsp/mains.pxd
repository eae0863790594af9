"""Notches out 50 and 60 Hz hum, wherever sampling has folded it."""

from libc.math cimport fabs, round

from cyfilters.dsp.biquad cimport Biquad, biquad_settle, biquad_step, notch


cdef struct HumFilter:
    Biquad notches[2]
    int count


cdef inline HumFilter hum_filter(double rate_hz) noexcept nogil:
    """The notches are 6 Hz wide. Hum that folds below 35 Hz shares its band with the heart."""
    cdef HumFilter f
    cdef double alias_hz
    cdef int mains_hz
    f.count = 0
    for mains_hz in range(50, 61, 10):
        alias_hz = fabs(mains_hz - rate_hz * round(mains_hz / rate_hz))
        if 35 <= alias_hz < 0.495 * rate_hz:
            f.notches[f.count] = notch(alias_hz, 6, rate_hz)
            f.count += 1
    return f


cdef inline double hum_step(HumFilter* f, double x) noexcept nogil:
    cdef int k
    for k in range(f.count):
        x = biquad_step(&f.notches[k], x)
    return x


cdef inline void hum_clear(HumFilter* f) noexcept nogil:
    cdef int k
    for k in range(f.count):
        biquad_settle(&f.notches[k], 0)
