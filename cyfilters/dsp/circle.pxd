"""Taubin's circle fit, which unlike plain least squares does not shrink a short arc."""

from libc.math cimport fabs, sqrt

from cyfilters.dsp.eigen cimport diagonalise
from cyfilters.dsp.moments cimport mean_of, variance_of


cdef inline (double, double, double) standardise(
    const double* xs, const double* ys, int count, double* us, double* vs
) noexcept nogil:
    """Moves points to mean 0 and RMS radius 1. Returns the mean x, mean y and radius they had."""
    cdef double mean_x = mean_of(xs, count), mean_y = mean_of(ys, count)
    cdef double spread = sqrt(variance_of(xs, count) + variance_of(ys, count))
    cdef int i
    for i in range(count):
        us[i], vs[i] = (xs[i] - mean_x) / spread, (ys[i] - mean_y) / spread
    return mean_x, mean_y, spread


cdef inline double taubin(const double* us, const double* vs, int count, double* w) noexcept nogil:
    """The least mean square of w · ((u² + v² - 1)/2, u, v) for a unit `w`, which it fills in."""
    cdef double[9] vectors, moments = [0, 0, 0, 0, 0, 0, 0, 0, 0]
    cdef double[3] terms
    cdef int i, j, k, least = 0
    for i in range(count):
        terms[0], terms[1], terms[2] = (us[i] * us[i] + vs[i] * vs[i] - 1) / 2, us[i], vs[i]
        for j in range(3):
            for k in range(3):
                moments[3 * j + k] += terms[j] * terms[k]
    diagonalise(moments, vectors, 3)
    for k in range(1, 3):
        if moments[4 * k] < moments[4 * least]:
            least = k
    for k in range(3):
        w[k] = vectors[3 * least + k]
    return fabs(moments[4 * least]) / count
