from cyfilters.hrv.aar cimport Aar

cdef enum:
    BINS = 100


cdef class Spectrum:
    cdef double[BINS] density  # (beats a minute)² per Hz
    cdef double learnt_s

    cdef void reset(self) noexcept nogil
    cdef void update(self, Aar aar, double beat_hz) noexcept nogil
