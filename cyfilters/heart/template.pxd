from cyfilters.heart.features cimport LANES, ROWS, BeatFeatures
from cyfilters.heart.products cimport SHORT_LAGS
from cyfilters.heart.train cimport LONGEST_PERIOD, Train

cdef enum:
    SOUND_ROWS = 10  # a heart sound lasts about 0.2 s in these bands
    # In rows. Nearly all of a cycle at 58 a minute, so that its halves explain no more than it.
    LONGEST_SHAPE = 48


cdef class Template:
    cdef BeatFeatures features
    cdef int length, lead, count, cycle
    cdef float[LONGEST_PERIOD] loudness
    cdef float total[LONGEST_SHAPE][LANES]
    cdef short kernel[LONGEST_SHAPE][LANES]
    cdef float shape[LONGEST_SHAPE][LANES]  # that the kernel looks for
    cdef short shape_counts[LONGEST_SHAPE + SHORT_LAGS][LANES]
    cdef float running_energy[LONGEST_SHAPE + 1][LANES / 2]  # by pairs of lanes
    cdef float[LONGEST_SHAPE] overlap  # in nats, between two beats so many rows apart
    cdef float temper
    cdef double timing_sd_s
    cdef double[LANES] likeness
    # Per row: the matched filter's output, what a beat would give, and its likelihood ratio.
    cdef float[ROWS] response, energy, ratio

    cdef void learn(self, Train* train, int period) noexcept nogil
    cdef void listen(self, const Train* train, int cycle) noexcept nogil
    cdef int first_sound(self) noexcept nogil
    cdef double diastole_share(self) noexcept nogil
    cdef double twin_match(self) noexcept nogil
    cdef double neighbour_match(self, const Train* train, int first, int stride) noexcept nogil
    cdef double loudness_at(self, int row) noexcept nogil
    cdef double sharpness(self) noexcept nogil
    cdef bint is_whole(self, int row) noexcept nogil
    cdef void add_up(self, const Train* train) noexcept nogil
    cdef void unmix(self, const Train* train) noexcept nogil
    cdef void make_kernel(self, int without_row) noexcept nogil
    cdef float energy_before(self, Py_ssize_t row) noexcept nogil
    cdef void match(self, const Train* train, int start) noexcept nogil
    cdef void match_again(self, int shift, int start) noexcept nogil
    cdef void calibrate(self, const Train* train, int start) noexcept nogil
    cdef void respond(self, int start, int end) noexcept nogil
    cdef void weigh(self, int start) noexcept nogil
