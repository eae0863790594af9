"""Smooths a breathing wave, at a cost that does not depend on the window's width."""

from libc.math cimport M_PI, cos, sin
from libc.string cimport memcpy, memset

from cyfilters.breathing.spectrum cimport WAVE_SAMPLES


cdef void blur(const double* wave, double* out, int length, double reach) noexcept nogil:
    """A Hann-weighted mean. At the ends it uses the samples that there are.

    The weight is 1 + cos(θ·offset), so a plain sum and a turning one can slide along the wave.
    """
    cdef double[4 * WAVE_SAMPLES + 1] padded
    cdef double[2 * WAVE_SAMPLES + 2] weight_below
    cdef Py_ssize_t i, side = <int>min(reach, <double>length), width = 2 * side + 1
    cdef double theta = M_PI / reach, cosine = cos(theta), sine = sin(theta)
    cdef double edge_real = cos(theta * side), edge_imaginary = sin(theta * side)
    cdef double real = edge_real, imaginary = -edge_imaginary, total = 0, enters, leaves
    weight_below[0] = 0
    for i in range(width):
        weight_below[i + 1] = weight_below[i] + 1 + real
        real, imaginary = real * cosine - imaginary * sine, real * sine + imaginary * cosine
    memset(padded, 0, (length + width + side) * sizeof(double))
    memcpy(&padded[width], wave, length * sizeof(double))
    real = imaginary = 0
    for i in range(-side, length):
        enters, leaves = padded[i + side + width], padded[i + side]
        total += enters - leaves
        real, imaginary = real - leaves * edge_real, imaginary + leaves * edge_imaginary
        real, imaginary = (
            real * cosine + imaginary * sine + enters * edge_real,
            imaginary * cosine - real * sine + enters * edge_imaginary,
        )
        if i >= 0:
            out[i] = (total + real) / (
                weight_below[min(width, length - i + side)] - weight_below[max(0, side - i)]
            )


def blurred(wave, double reach):
    """For plots and tests."""
    cdef double[WAVE_SAMPLES] samples, out
    if len(wave) > WAVE_SAMPLES or not reach >= 1:
        raise ValueError(f"needs up to {WAVE_SAMPLES} samples, and a reach of 1 or more")
    for i, value in enumerate(wave):
        samples[i] = value
    blur(samples, out, len(wave), reach)
    return [out[i] for i in range(len(wave))]
