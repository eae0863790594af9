from cyfilters.heart.features cimport LANES, ROWS, BeatFeatures
from cyfilters.heart.train cimport LONGEST_PERIOD, Train


cdef class Template:
    cdef BeatFeatures features
    cdef int period, lead, count
    cdef float total[LONGEST_PERIOD + 1][LANES]
    cdef short kernel[LONGEST_PERIOD + 1][LANES]
    cdef float[LONGEST_PERIOD + 2] half_energy
    cdef float temper
    cdef double[LANES] likeness
    # Per row: the matched filter's output, and the log-likelihood ratio of a beat there.
    cdef float[ROWS] response, log_ratio

    cdef void learn(self, Train* train, int period) noexcept nogil
    cdef void match(self, const Train* train, int start) noexcept nogil
    cdef void match_again(self, int start) noexcept nogil
    cdef void respond(self, int start, int end) noexcept nogil
    cdef double twin_match(self) noexcept nogil
    cdef double neighbour_match(self, const Train* train, int first) noexcept nogil
    cdef double sharpness(self) noexcept nogil
    cdef bint is_whole(self, int row) noexcept nogil
    cdef void add_up(self, const Train* train) noexcept nogil
    cdef int off_centre(self) noexcept nogil
    cdef void make_kernel(self, int without_row) noexcept nogil
