cdef class Ring:
    cdef double gain
    cdef double complex last
    cdef bint started
    # Running means over the steps d, at places z: |d|², d², |d|²·z and d·Re(d·conj z).
    cdef double weight
    cdef double complex squares, places, moments
    cdef readonly double centre_x, centre_y
    cdef double radial

    cpdef void restart(self) noexcept nogil
    cpdef double misfit(self) noexcept nogil
    cpdef double line_misfit(self) noexcept nogil
    cpdef void add(self, double x, double y) noexcept nogil
