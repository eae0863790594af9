cdef class ChannelChoice:
    cdef double[:, ::1] window
    cdef Py_ssize_t filled
    cdef Py_ssize_t next_row

    cdef void step(self, const double* sample) noexcept nogil
    cdef int channel(self) noexcept nogil
