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


cdef class PeakFinder:
    # Per shape: each bin's width over the shape's height there, and the sum of its logs.
    cdef double flatten[NOISE_SHAPES][BINS]
    cdef double[NOISE_SHAPES] log_height
    cdef double[BINS + 1] width_below, power_below
    cdef int alone_shape
    cdef double alone_level

    cdef double noise_at(self, int index) noexcept nogil
    cdef double height(self, int shape, int index) noexcept nogil
    cdef Peak find(self, const double* power, double window_s, double span_s) noexcept nogil
    cdef double fit(
        self, const double* power, int index, int reach, double looks, double* noise
    ) noexcept nogil


cdef double refined_rate(const double* power, int index) noexcept nogil
