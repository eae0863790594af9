"""Arithmetic on a row of sigma points, free of branches and libm calls so that it vectorises.

The points are in single precision. They are drawn anew at each step, so rounding does not build up.
"""

from libc.math cimport M_PI, copysignf, cos, fabsf, sin

from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, sum_of_floats

cdef enum:
    POINTS = 144  # 142, and two of no weight that round the rows off
    VECTORS = 36


cdef inline double dot(const float* a, const float* b) noexcept nogil:
    cdef Floats[4] sums
    cdef Py_ssize_t p, k
    for k in range(4):
        sums[k] = as_floats(a)[k] * as_floats(b)[k]
    for p in range(1, VECTORS // 4):
        for k in range(4):
            sums[k] += as_floats(a)[4 * p + k] * as_floats(b)[4 * p + k]
    return sum_of_floats((sums[0] + sums[1]) + (sums[2] + sums[3]))


cdef inline void combine(
    float* result, double offset, const double* scales, const float* rows, Py_ssize_t count
) noexcept nogil:
    """result = offset + Σ scale · row, over the first `count` rows."""
    cdef Floats[12] sums
    cdef Py_ssize_t p, row, k
    for p in range(VECTORS // 12):
        for k in range(12):
            sums[k] = floats_of(offset)
        for row in range(count):
            for k in range(12):
                sums[k] += floats_of(scales[row]) * as_floats(rows)[row * VECTORS + 12 * p + k]
        for k in range(12):
            as_floats(result)[12 * p + k] = sums[k]


cdef inline void rotate(float* x, float* y, double angle, double scale) noexcept nogil:
    cdef Floats cosine = floats_of(scale * cos(angle)), sine = floats_of(scale * sin(angle)), u, v
    cdef Py_ssize_t p
    for p in range(VECTORS):
        u, v = as_floats(x)[p], as_floats(y)[p]
        as_floats(x)[p], as_floats(y)[p] = cosine * u - sine * v, sine * u + cosine * v


cdef inline void rotate_each(float* x, float* y, const float* angles) noexcept nogil:
    """Turns each point by its own small angle, whose sine is a series."""
    cdef Floats one = floats_of(1), angle, square, cosine, sine, u, v
    cdef Py_ssize_t p
    for p in range(VECTORS):
        angle, u, v = as_floats(angles)[p], as_floats(x)[p], as_floats(y)[p]
        square = angle * angle
        cosine = one - square * (floats_of(1 / 2.0) - square * floats_of(1 / 24.0))
        sine = angle * (one - square * (floats_of(1 / 6.0) - square * floats_of(1 / 120.0)))
        as_floats(x)[p], as_floats(y)[p] = cosine * u - sine * v, sine * u + cosine * v


cdef inline float turns(float x, float y) noexcept nogil:
    """atan2(y, x) in cycles, plus 1 to keep it positive. Abramowitz and Stegun 4.4.49."""
    cdef float[9] terms = [
        0.0028662257, -0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393,
        -0.1420889944, 0.1999355085, -0.3333314528, 1,
    ]
    cdef float t = (fabsf(x) - fabsf(y)) / (fabsf(x) + fabsf(y) + <float>1e-30), series = terms[0]
    cdef int k
    for k in range(1, 9):
        series = series * (t * t) + terms[k]
    series = <float>0.125 + t * series * <float>(0.5 / M_PI)
    return <float>1 + copysignf(<float>0.25 - copysignf(series, x), y)
