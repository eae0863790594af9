"""Second-order sections, in transposed direct form II."""

from libc.math cimport M_PI, M_SQRT1_2, atan2, cos, hypot, sin, sqrt, tan


cdef struct Biquad:
    double b0, b1, b2, a1, a2
    double z1, z2


# A fourth-order Butterworth band-pass.
cdef struct Bandpass:
    Biquad sections[2]


cdef inline double biquad_step(Biquad* f, double x) noexcept nogil:
    cdef double y = f.b0 * x + f.z1
    f.z1 = f.b1 * x - f.a1 * y + f.z2
    f.z2 = f.b2 * x - f.a2 * y
    return y


cdef inline void biquad_settle(Biquad* f, double x) noexcept nogil:
    """Sets the state that a constant input of x would have left."""
    cdef double y = x * (f.b0 + f.b1 + f.b2) / (1 + f.a1 + f.a2)
    f.z1 = y - f.b0 * x
    f.z2 = f.b2 * x - f.a2 * y


cdef inline Biquad bilinear(double n2, double n1, double n0, double d1, double d0) noexcept nogil:
    """(n2 s² + n1 s + n0) / (s² + d1 s + d0), with s = (1 - 1/z) / (1 + 1/z)."""
    cdef double a0 = 1 + d1 + d0
    return Biquad(
        (n2 + n1 + n0) / a0,
        2 * (n0 - n2) / a0,
        (n2 - n1 + n0) / a0,
        2 * (d0 - 1) / a0,
        (1 - d1 + d0) / a0,
        0,
        0,
    )


cdef inline Biquad notch(double centre_hz, double width_hz, double rate_hz) noexcept nogil:
    cdef double square = tan(M_PI * centre_hz / rate_hz) ** 2
    return bilinear(1, 0, square, (1 + square) * tan(M_PI * width_hz / rate_hz), square)


cdef inline Biquad highpass(double corner_hz, double rate_hz) noexcept nogil:
    cdef double corner = tan(M_PI * corner_hz / rate_hz)
    return bilinear(1, 0, 0, corner / M_SQRT1_2, corner * corner)


cdef inline Bandpass bandpass(double low_hz, double high_hz, double rate_hz) noexcept nogil:
    cdef double low = tan(M_PI * low_hz / rate_hz), high = tan(M_PI * high_hz / rate_hz)
    cdef double width = high - low
    # The prototype's pole p = (-1 + j)/√2 becomes p·width/2 ± √((p·width/2)² - low·high).
    cdef double half = M_SQRT1_2 * width / 2
    cdef double root = sqrt(hypot(low * high, 2 * half * half))
    cdef double angle = atan2(-2 * half * half, -low * high) / 2
    cdef double real, imaginary
    cdef Bandpass band
    cdef int k
    for k in range(2):
        real = -half + (1 - 2 * k) * root * cos(angle)
        imaginary = half + (1 - 2 * k) * root * sin(angle)
        band.sections[k] = bilinear(0, width, 0, -2 * real, real * real + imaginary * imaginary)
    return band


cdef inline double bandpass_step(Bandpass* f, double x) noexcept nogil:
    return biquad_step(&f.sections[1], biquad_step(&f.sections[0], x))


cdef inline void bandpass_settle(Bandpass* f, double x) noexcept nogil:
    biquad_settle(&f.sections[0], x)
    biquad_settle(&f.sections[1], 0)
