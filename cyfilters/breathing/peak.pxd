from cyfilters.breathing.spectrum cimport BINS

cdef enum:
    NOISE_SHAPES = 33


cdef struct Peak:
    double evidence  # log-likelihood ratio of noise with this peak against noise alone
    double rate  # per minute
    double noise  # the noise's power at that rate
    int index
    double height  # over the noise
    double strongest_rate  # of the highest peak, however little it stands out


# The bins that have a level of their own, and those of their second harmonic, which may be none.
cdef struct Bump:
    int low, high, harmonic_low, harmonic_high


cdef class PeakFinder:
    # Per shape: each bin's width over the shape's height there, and the sum of its logs.
    cdef double flatten[BINS][NOISE_SHAPES]
    cdef double[NOISE_SHAPES] log_height
    cdef double[BINS + 1] width_below
    cdef double power_below[BINS + 1][NOISE_SHAPES]
    cdef double[NOISE_SHAPES] mean, noise_score  # of the last spectrum
    cdef int alone_shape
    cdef double alone_level

    cdef double noise_at(self, int index) noexcept nogil
    cdef double height(self, int shape, int index) noexcept nogil
    cdef Peak find(self, const double* power, double window_s, double span_s) noexcept nogil
    cdef double fit_noise(self, const double* power, double looks) noexcept nogil
    cdef void try_bump(
        self, const double* power, int index, bint uneven, double window_s, double span_s,
        Peak* best,
    ) noexcept nogil
    cdef double fit(self, int shape, const Bump* bump, double looks, double* noise) noexcept nogil


cdef double refined_rate(const double* power, int index) noexcept nogil
