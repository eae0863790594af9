from cyfilters.heart.features cimport LANES, BeatFeatures
from cyfilters.heart.train cimport LONGEST_PERIOD, Train


cdef class PeriodSearch:
    cdef BeatFeatures features
    cdef double[LONGEST_PERIOD + 1] correlation
    cdef float lane_correlation[LONGEST_PERIOD + 1][LANES]
    cdef double rows_summed, log_sd
    cdef float shape[LONGEST_PERIOD][LANES]
    cdef short shape_counts[LONGEST_PERIOD][LANES]
    cdef int turn

    cdef void restart(self) noexcept nogil
    cdef void accumulate(self, int new_rows) noexcept nogil
    cpdef double tonality(self, int lane) noexcept nogil
    cdef bint propose(self, Train* train, double held_period, double hinted_period) noexcept nogil
    cdef int pick_period(self, int rank, double held_period) noexcept nogil
    cdef void grow(self, Train* train, int period, int direction) noexcept nogil
    cdef void add_to_shape(self, int row, int period) noexcept nogil
