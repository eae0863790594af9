"""How deep this sleeper's recent breaths are: a running quantile, given a size each second."""

cimport cython

from cyfilters.dsp.dropout cimport is_present

# Pauses and faint efforts can fill over half of the time, and sighs seldom fill a quarter.
cdef double QUANTILE = 0.75


@cython.final
cdef class Depth:
    cpdef void add(self, double size) noexcept nogil:
        cdef int k = 0
        if not is_present(size):
            return
        if self.count < DEPTH_MEMORY_S:
            k = self.count
            self.count += 1
        else:
            while self.by_size[k] != self.by_age[self.head]:
                k += 1
        # The place of the oldest moves to where the newest belongs.
        while k > 0 and self.by_size[k - 1] > size:
            self.by_size[k] = self.by_size[k - 1]
            k -= 1
        while k < self.count - 1 and self.by_size[k + 1] < size:
            self.by_size[k] = self.by_size[k + 1]
            k += 1
        self.by_size[k] = self.by_age[self.head] = size
        self.head = (self.head + 1) % DEPTH_MEMORY_S
        self.usual = self.by_size[<int>(QUANTILE * (self.count - 1))]

    cpdef void forget(self) noexcept nogil:
        self.count = self.head = 0
        self.usual = 0
