"""Smooths a breathing wave, at a cost that does not depend on the window's width."""

from libc.math cimport M_PI, cos
from libc.string cimport memcpy, memset

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES


cdef void blur(const double* wave, double* out, int length, double reach) noexcept nogil:
    """A Hann-weighted mean. At the ends it uses the samples that there are.

    The weight is 1 + cos(θ·offset), so a plain sum and a turning one can slide along the wave.
    The turning one obeys y[n+1] = 2 cos θ y[n] - y[n-1], but for what passes the window's edges.
    """
    cdef double[4 * WAVE_SAMPLES + 2] padded
    cdef double[2 * WAVE_SAMPLES] sums
    cdef double[3 * WAVE_SAMPLES + 2] weights
    cdef double* below = &weights[WAVE_SAMPLES]  # the window's weight below each index
    cdef Py_ssize_t i, side = <int>min(reach, <double>length), width = 2 * side + 1
    cdef double theta = M_PI / reach, twice_cosine = 2 * cos(theta)
    cdef double edge = cos(theta * side), beyond = cos(theta * (side + 1))
    cdef double turning = edge, last = beyond, total = 0
    cdef const double* leaving = padded
    cdef const double* entering = &padded[width]
    memset(below - (length - side), 0, (length - side + 1) * sizeof(double))
    for i in range(width):
        total += 1 + turning
        below[i + 1] = total
        turning, last = twice_cosine * turning - last, turning
    for i in range(width, length + side):
        below[i + 1] = total
    memset(padded, 0, (width + 1) * sizeof(double))
    memcpy(&padded[width + 1], wave, length * sizeof(double))
    memset(&padded[width + 1 + length], 0, side * sizeof(double))
    turning = last = total = 0
    for i in range(length + side):
        total += entering[i + 1] - leaving[i + 1]
        turning, last = twice_cosine * turning + (
            edge * (entering[i + 1] + leaving[i]) - beyond * (entering[i] + leaving[i + 1]) - last
        ), turning
        sums[i] = total + turning
    for i in range(length):
        out[i] = sums[i + side] / (below[length - i + side] - below[side - i])


def blurred(wave, double reach):
    """For plots and tests."""
    cdef double[WAVE_SAMPLES] samples, out
    if len(wave) > WAVE_SAMPLES or not reach >= 1:
        raise ValueError(f"needs up to {WAVE_SAMPLES} samples, and a reach of 1 or more")
    for i, value in enumerate(wave):
        samples[i] = value
    blur(samples, out, len(wave), reach)
    return [out[i] for i in range(len(wave))]
