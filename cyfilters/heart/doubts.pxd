from cyfilters.heart.train cimport Train


cdef bint is_breath(
    const Train* train, double neighbour_match, double breathing_rate
) noexcept nogil
cdef bint is_tone(const Train* train, bint is_tone_in_view) noexcept nogil
cdef bint may_be_half(const Train* train) noexcept nogil
cdef bint may_be_double(const Train* train) noexcept nogil
cdef bint is_as_fast_as_sounds(const Train* train) noexcept nogil
