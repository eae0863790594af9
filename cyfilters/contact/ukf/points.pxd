"""Arithmetic on a row of sigma points, free of branches and libm calls so that it vectorises."""

from libc.math cimport M_PI, copysign, cos, fabs, sin

cdef enum:
    POINTS = 144  # 142, and two of no weight that round the rows off


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    """Four running sums, as the compiler may not reorder one."""
    cdef double[4] sums = [0, 0, 0, 0]
    cdef int p, lane
    for p in range(POINTS // 4):
        for lane in range(4):
            sums[lane] += a[4 * p + lane] * b[4 * p + lane]
    return (sums[0] + sums[2]) + (sums[1] + sums[3])


cdef inline void rotate(double* x, double* y, double angle, const double* extra) noexcept nogil:
    """Turns each point by `angle` and its own small `extra`, whose sine is a series."""
    cdef double cosine = cos(angle), sine = sin(angle), square, c, s, u, v
    cdef int p
    for p in range(POINTS):
        square = extra[p] * extra[p]
        c = 1 - square * (1 / 2.0 - square * (1 / 24.0 - square * (1 / 720.0)))
        s = extra[p] * (1 - square * (1 / 6.0 - square * (1 / 120.0)))
        u, v = cosine * x[p] - sine * y[p], sine * x[p] + cosine * y[p]
        x[p], y[p] = c * u - s * v, s * u + c * v


cdef inline double turns(double x, double y) noexcept nogil:
    """atan2(y, x) in cycles, plus 1 to keep it positive. Abramowitz and Stegun 4.4.49."""
    cdef double t = (fabs(x) - fabs(y)) / (fabs(x) + fabs(y) + 1e-300), s = t * t
    cdef double series = -0.0752896400 + s * (0.0429096138 + s * (-0.0161657367 + s * 0.0028662257))
    series = 0.1999355085 + s * (-0.1420889944 + s * (0.1065626393 + s * series))
    series = t * (1 + s * (-0.3333314528 + s * series)) * (0.5 / M_PI)
    return 1 + copysign(0.25 - copysign(0.125 + series, x), y)
