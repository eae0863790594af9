cimport cython

cdef enum:
    LEARNING_S = 120  # about thirty breaths to average into a template


@cython.final
cdef class Rhythm:
    cdef double rate_hz
    cdef int length
    cdef long long steps, seconds
    cdef double cycles  # the phase, unwrapped
    # Rings: the phase at each step, and the phase and the guide at each second.
    cdef double[::1] phases
    cdef double[LEARNING_S] second_cycles, second_times_s, guides_hz
    cdef double[::1] scores
    cdef int[::1] links
    cdef double guide_hz  # the mean rate as measured outside the filter, or NaN
    cdef int guide_channel
    cdef bint learned
    cdef int held_s, lost_s

    cdef void follow(self, double phase) noexcept nogil
    cdef void move_to(self, double phase) noexcept nogil
    cdef void end_second(self, bint matches) noexcept nogil
    cdef double mean_rate(self, int window_s) noexcept nogil
    cdef int steps_to_learn_from(self) noexcept nogil
    cdef int slot(self, int age) noexcept nogil
    cdef double period_at(self, int age) noexcept nogil
    cdef void mark_cycles(self, const double* wave, int count) noexcept nogil
    cdef int chain_peaks(self, const double* wave, int count, int sign) noexcept nogil
    cdef double peak_age(self, const double* wave, int age, int count) noexcept nogil
