cdef enum:
    WAVE_RATE_HZ = 5  # holds the fastest breath's second harmonic, and noise above it
    WAVE_SAMPLES = 320  # 64 s
    # 1.5 to 60 a minute in halves, then to 139 in ones, where only the noise is measured.
    FINE_BINS = 117
    BINS = 197
    # The bins are among those of a transform of length STRANDS × STRAND_LENGTH.
    STRANDS = 12
    STRAND_LENGTH = 50


cdef inline double rate_of(double index) noexcept nogil:
    """Per minute."""
    return 1.5 + index / 2 if index < FINE_BINS else 60 + index - FINE_BINS


cdef inline int bin_of(double rate) noexcept nogil:
    return <int>(2 * rate - 2.5 if rate < 60 else rate - 59.5 + FINE_BINS)


cdef class Spectrum:
    cdef double taper_share
    cdef int taper_length
    cdef double[WAVE_SAMPLES] taper
    cdef double taper_sum, taper_moment, taper_energy
    cdef double[BINS] unwhiten
    cdef readonly double[BINS] power

    cdef void measure(self, const double* wave, int count) noexcept nogil
    cdef void make_taper(self, int length) noexcept nogil
