# cython: language_level=3
"""Trackers that allocate where it would be easy to miss: only on an infinite sample."""

from libc.math cimport isinf
from libc.stdlib cimport free, malloc

from cyfilters.tracker cimport Tracker


cdef class CallsMalloc(Tracker):
    cdef void step(self, const double* sample) noexcept nogil:
        if isinf(sample[0]):
            free(malloc(1))


cdef class MakesAnObject(Tracker):
    cdef void step(self, const double* sample) noexcept nogil:
        if isinf(sample[0]):
            with gil:
                object()
