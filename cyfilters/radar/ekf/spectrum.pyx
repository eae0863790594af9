"""Measures a sinusoid in a Hann window: the depths and starting point that the EKF needs."""

from libc.math cimport M_LN2, M_PI, atan2, cos, sin, sqrt

from cyfilters.dsp.goertzel cimport add_goertzel_power
from cyfilters.dsp.numeric cimport sort_for_median
from cyfilters.radar.ekf.arc cimport MAX_POINTS

cdef enum:
    MAX_BINS = 160
    OVERSAMPLING = 4
    LOBE_BINS = 2 * OVERSAMPLING  # half the width of the window's main lobe
    SKIRT_BINS = 3 * OVERSAMPLING  # and its first side lobe


cdef inline double hann(int n, int count) noexcept nogil:
    """Sums to 1."""
    return (1 - cos(2 * M_PI * (n + 0.5) / count)) / count


cdef double hann_mean(const double* values, int count) noexcept nogil:
    cdef double mean = 0
    cdef int n
    for n in range(count):
        mean += hann(n, count) * values[n]
    return mean


cdef double end_phase_rad(
    const double* values, int count, double sample_rate_hz, double rate_hz
) noexcept nogil:
    """The phase, at the last value, of the sine at `rate_hz`."""
    cdef double angle_rad, in_phase = 0, quadrature = 0
    cdef int n
    for n in range(count):
        angle_rad = 2 * M_PI * rate_hz * (n + 1 - count) / sample_rate_hz
        in_phase += hann(n, count) * values[n] * sin(angle_rad)
        quadrature += hann(n, count) * values[n] * cos(angle_rad)
    return atan2(quadrature, in_phase)


cdef Line strongest_line(
    const double* values, int count, double sample_rate_hz, double low_hz, double high_hz
) noexcept nogil:
    cdef double[MAX_POINTS] windowed
    cdef double[MAX_BINS] twice_cosine, power
    cdef double bin_hz = sample_rate_hz / count / OVERSAMPLING
    cdef double band_power = 0, lobe_power = 0, stray_power = 0
    cdef int n, peak = 0, bins = min(<int>((high_hz - low_hz) / bin_hz) + 1, <int>MAX_BINS)
    cdef Line line
    for n in range(count):
        windowed[n] = hann(n, count) * values[n]
    for n in range(bins):
        twice_cosine[n], power[n] = 2 * cos(2 * M_PI * (low_hz + n * bin_hz) / sample_rate_hz), 0
    add_goertzel_power(windowed, count, twice_cosine, bins, power)
    for n in range(bins):
        band_power += power[n]
        if power[n] > power[peak]:
            peak = n
    for n in range(bins):
        if abs(n - peak) <= LOBE_BINS:
            lobe_power += power[n]
        elif abs(n - peak) > SKIRT_BINS:
            stray_power += power[n]

    # The window's noise bandwidth is 1.5 bins. The lobe's sum holds even if the rate wanders.
    line.rate_hz = low_hz + peak * bin_hz
    line.amplitude = 2 * sqrt(lobe_power / (1.5 * OVERSAMPLING))
    line.share = lobe_power / band_power
    line.stray_variance = 2 * stray_power / (1.5 * OVERSAMPLING)
    line.prominence = power[peak]
    sort_for_median(power, bins)
    line.prominence /= power[bins // 2]
    line.noise_variance = power[bins // 2] / M_LN2 * count / 1.5
    return line
