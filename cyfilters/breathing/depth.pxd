cdef enum:
    DEPTH_MEMORY_S = 120  # sleep scorers judge a pause against the two minutes before it


cdef class Depth:
    cdef double[DEPTH_MEMORY_S] by_age, by_size
    cdef int count, head
    cdef readonly double usual  # 0 until there is one

    cpdef void add(self, double size) noexcept nogil
    cpdef void forget(self) noexcept nogil
