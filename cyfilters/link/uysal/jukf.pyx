"""The standard joint UKF: the frequency is a third state beside the rotating vector."""

cimport cython
from libc.math cimport M_PI, cos, isfinite, sin, sqrt

from cyfilters.dsp.numeric cimport clamp
from cyfilters.link.uysal.stage cimport HIGHEST_RATE, LOWEST_RATE, RATE_HZ, Estimator

cdef enum:
    POINTS = 7

cdef double RAD_S = M_PI / 30  # one breath a minute
cdef double START_OMEGA_SD = 0.3
cdef double START_VECTOR_SD = 0.3


@cython.final
cdef class Jukf(Estimator):
    """The state is [ω in rad/s, x₁, x₂]. With ω first, only two sigma points differ in it."""

    cdef readonly double omega_noise, vector_noise, measurement_noise
    cdef readonly double[3] state
    cdef readonly double[6] covariance  # the lower triangle, row by row

    def __init__(
        self, double omega_noise=1e-3, double vector_noise=1e-4, double measurement_noise=0.1
    ):
        if not (omega_noise > 0 and vector_noise > 0 and measurement_noise > 0):
            raise ValueError("the noise variances must be positive")
        self.omega_noise, self.vector_noise = omega_noise, vector_noise
        self.measurement_noise = measurement_noise
        self.restart()

    cdef void restart(self) noexcept nogil:
        cdef double* p = self.covariance
        self.state[0], self.state[1], self.state[2] = self.start_rate * RAD_S, 0, 0
        p[0] = START_OMEGA_SD * START_OMEGA_SD
        p[2] = p[5] = START_VECTOR_SD * START_VECTOR_SD
        p[1] = p[3] = p[4] = 0

    cdef double step(self, double value) noexcept nogil:
        cdef double[POINTS] first, second
        cdef double* x = self.state
        cdef double* p = self.covariance
        cdef double omega_offset = self.propagate(first, second)
        # α = 1, β = 2 and κ = 2: the centre weighs 0.4 in means and 2.4 in covariances, the
        # others 0.1. The points are offsets from the turned centre.
        cdef double mean1 = 0, mean2 = 0, p11 = 0, p12 = 0, p22 = 0, p01, p02
        cdef double inverse = 0, innovation = 0
        cdef int i
        for i in range(1, POINTS):
            mean1 += first[i]
            mean2 += second[i]
            p11 += first[i] * first[i]
            p12 += first[i] * second[i]
            p22 += second[i] * second[i]
        mean1, mean2 = 0.1 * mean1, 0.1 * mean2
        # Σ w (d - m)(d - m)ᵀ = Σ w d dᵀ + m mᵀ, as the covariance weights sum to 3.
        p11 = 0.1 * p11 + mean1 * mean1 + self.vector_noise
        p22 = 0.1 * p22 + mean2 * mean2 + self.vector_noise
        p12 = 0.1 * p12 + mean1 * mean2
        p01 = 0.1 * omega_offset * (first[1] - first[2])
        p02 = 0.1 * omega_offset * (second[1] - second[2])
        x[1], x[2] = first[0] + mean1, second[0] + mean2
        if isfinite(value):  # (8) is linear, so fresh sigma points would give just this
            inverse = 1 / (p11 + self.measurement_noise)
            innovation = inverse * (value - x[1])
        x[0] = clamp(x[0] + p01 * innovation, LOWEST_RATE * RAD_S, HIGHEST_RATE * RAD_S)
        x[1] += p11 * innovation
        x[2] += p12 * innovation
        p[0] += self.omega_noise - p01 * p01 * inverse
        p[1], p[3] = p01 - p01 * p11 * inverse, p02 - p01 * p12 * inverse
        p[2] = p11 - p11 * p11 * inverse
        p[4] = p12 - p11 * p12 * inverse
        p[5] = p22 - p12 * p12 * inverse
        if not (isfinite(x[0] + x[1] + x[2]) and p[2] + p[5] < 1e6):
            self.restart()
        return x[0] / RAD_S

    cdef inline double propagate(self, double* first, double* second) noexcept nogil:
        """Draws sigma points from the Cholesky factor of 5P and turns each by (7).

        Writes the centre, then the others less the centre. Returns the offset of points 1 and 2
        in ω.
        """
        cdef const double* x = self.state
        cdef const double* p = self.covariance
        cdef double l00 = sqrt(5 * p[0])
        cdef double l10 = 5 * p[1] / l00, l20 = 5 * p[3] / l00
        cdef double l11 = sqrt(5 * p[2] - l10 * l10)
        cdef double l21 = (5 * p[4] - l10 * l20) / l11
        cdef double l22 = sqrt(5 * p[5] - l20 * l20 - l21 * l21)
        cdef double period_s = 1.0 / <int>RATE_HZ
        cdef double cosine = cos(x[0] * period_s), sine = sin(x[0] * period_s)
        cdef double extra_cosine = cos(l00 * period_s), extra_sine = sin(l00 * period_s)
        cdef double sign, c, s
        cdef int i
        first[0], second[0] = cosine * x[1] - sine * x[2], sine * x[1] + cosine * x[2]
        for i in range(1, 3):
            sign = 3 - 2 * i
            c = cosine * extra_cosine - sign * sine * extra_sine
            s = sine * extra_cosine + sign * cosine * extra_sine
            first[i] = c * (x[1] + sign * l10) - s * (x[2] + sign * l20) - first[0]
            second[i] = s * (x[1] + sign * l10) + c * (x[2] + sign * l20) - second[0]
            first[i + 2] = sign * (cosine * l11 - sine * l21)
            second[i + 2] = sign * (sine * l11 + cosine * l21)
            first[i + 4], second[i + 4] = -sign * sine * l22, sign * cosine * l22
        return l00
