"""Sine and cosine without a call, for filters whose next step waits on them. Good to 1e-14."""

from libc.math cimport M_PI

# Taylor's terms of cos(x) and of sin(x) / x side by side, so that one vector holds both.
cdef extern from *:
    """
    static const double SERIES_TERMS[10][2] = {
        {1, 1},
        {-1 / 2.0, -1 / 6.0},
        {1 / 24.0, 1 / 120.0},
        {-1 / 720.0, -1 / 5040.0},
        {1 / 40320.0, 1 / 362880.0},
        {-1 / 3628800.0, -1 / 39916800.0},
        {1 / 479001600.0, 1 / 6227020800.0},
        {-1 / 87178291200.0, -1 / 1307674368000.0},
        {1 / 20922789888000.0, 1 / 355687428096000.0},
        {-1 / 6402373705728000.0, -1 / 121645100408832000.0},
    };
    """
    const double TERMS "SERIES_TERMS"[10][2]
    double rint "__builtin_rint"(double) noexcept nogil


cdef inline (double, double) cos_and_sinc(double square) noexcept nogil:
    """cos(x) and sin(x) / x from x², for x within ±π/2. Terms are paired for a short chain."""
    cdef double fourth = square * square, eighth = fourth * fourth
    cdef double[2] sums
    cdef int k
    for k in range(2):
        sums[k] = (
            (TERMS[0][k] + square * TERMS[1][k]) + fourth * (TERMS[2][k] + square * TERMS[3][k])
        ) + eighth * (
            (TERMS[4][k] + square * TERMS[5][k]) + fourth * (TERMS[6][k] + square * TERMS[7][k])
            + eighth * (TERMS[8][k] + square * TERMS[9][k])
        )
    return sums[0], sums[1]


cdef inline (double, double) cos_and_sin(double angle) noexcept nogil:
    """Of any angle, through half of what is left after whole turns."""
    cdef double half = 0.5 * angle, cosine, sinc, sine
    if not -M_PI / 2 <= half <= M_PI / 2:
        half -= M_PI * rint(half * (1 / M_PI))
    cosine, sinc = cos_and_sinc(half * half)
    sine = half * sinc
    return 1 - 2 * sine * sine, 2 * cosine * sine
