# The strongest sinusoid in a band.
cdef struct Line:
    double rate_hz
    double amplitude
    double share  # of the band's power
    double stray_variance  # the band's power well away from it
    double prominence  # its power over the band's median
    double noise_variance  # of white noise at that median


cdef double hann_mean(const double* values, int count) noexcept nogil
cdef double end_phase_rad(
    const double* values, int count, double sample_rate_hz, double rate_hz
) noexcept nogil
cdef Line strongest_line(
    const double* values, int count, double sample_rate_hz, double low_hz, double high_hz
) noexcept nogil
