from cyfilters.link.uysal.stage cimport Stage


cdef class DcBlocker(Stage):
    cdef double pole, level
    cdef bint quick_start
    cdef long long count


cdef class Normaliser(Stage):
    cdef DcBlocker blocker
    cdef double deviation
    cdef long long count, one_sided_count
    cdef bint above


cdef class Smoother(Stage):
    cdef double gain, smoothed
    cdef long long delay_samples, count
