from cyfilters.dsp.circle cimport Cloud

cdef enum:
    MAX_POINTS = 320


# The curve a(x² + y²) + bx + cy + d = 0, scaled so that its gradient there has length 1.
# A circle of radius 1/|2a|, or a line when a is 0.
cdef struct Curve:
    double a, b, c, d


cdef class Arc:
    cdef double[MAX_POINTS] xs, ys
    cdef int capacity, count, head
    cdef double clean_spread
    cdef readonly Curve curve
    cdef readonly bint clean
    cdef readonly double imbalance_x, imbalance_y

    cpdef void add(self, double x, double y) noexcept nogil
    cpdef void fit(self) noexcept nogil
    cpdef void forget(self) noexcept nogil
    cdef double spread_radii(self) noexcept nogil
    cdef void balance(self, double* x, double* y) noexcept nogil
    cdef double distance_from(self, Curve curve) noexcept nogil
    cdef void fit_imbalance(self, const Cloud* cloud) noexcept nogil
