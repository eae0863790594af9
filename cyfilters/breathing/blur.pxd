cdef void blur(const double* wave, double* out, int length, double reach) noexcept nogil
