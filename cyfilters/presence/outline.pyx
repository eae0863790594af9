"""Whether one reflector can have drawn the I/Q path. It keeps to an ellipse; two draw a cloud."""

cimport cython
from libc.math cimport NAN, sqrt

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.circle cimport CONIC_TERMS, Cloud, conic_equations, measure_cloud, sum_products
from cyfilters.dsp.dropout cimport is_present

from cyfilters.tracker import check_sample_rate

POINT_RATE_HZ = 25  # averages hum and some noise away, and seldom cuts a corner of the path
cdef int FEWEST_POINTS = 100  # one usual breath
cdef double RIDGE = 1e-9  # a straight path leaves the fit's terms dependent


@cython.final
cdef class Outline:
    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, POINT_RATE_HZ)
        self.averagers[0] = self.averagers[1] = averager(rate_hz, POINT_RATE_HZ)

    cpdef void restart(self) noexcept nogil:
        self.count = self.head = 0

    cpdef void step(self, double x, double y) noexcept nogil:
        if not (is_present(x) and is_present(y)):
            self.restart()
            return
        averager_step(&self.averagers[0], x)
        if averager_step(&self.averagers[1], y):
            self.points[0][self.head] = self.averagers[0].mean
            self.points[1][self.head] = self.averagers[1].mean
            self.head = (self.head + 1) % OUTLINE_POINTS
            self.count = min(self.count + 1, <int>OUTLINE_POINTS)

    cpdef double thickness(self) noexcept nogil:
        """RMS distance from the best conic, over the `spread` about the mean. NaN at first.

        Fits u² + v² = c·(u, v, 1, u² - v², 2uv), and divides what is left by the gradient.
        """
        cdef double sums[6][6]
        cdef double[2][CONIC_TERMS] gradient
        cdef double[4] slopes
        cdef double[5] c
        cdef double share
        cdef Cloud cloud
        cdef Py_ssize_t i, j, k
        if self.count < FEWEST_POINTS:
            return NAN
        measure_cloud(&cloud, self.points[0], self.points[1], self.count)
        self.spread = cloud.spread
        conic_equations(&cloud, sums)
        # Gauss-Jordan elimination leaves the squared residual in the last corner.
        for i in range(5):
            sums[i][i] += RIDGE * self.count
            for j in range(6):
                share = sums[j][i] / sums[i][i] if j != i else 0
                for k in range(6):
                    sums[j][k] -= share * sums[i][k]
        for i in range(5):
            c[i] = sums[i][5] / sums[i][i]
        gradient[0] = [-c[0], 2 * (1 - c[3]), -2 * c[4], 0, 0, 0]
        gradient[1] = [-c[1], -2 * c[4], 2 * (1 + c[3]), 0, 0, 0]
        sum_products(&cloud, gradient[0], 2, slopes)
        return sqrt(max(sums[5][5], 0) / (slopes[0] + slopes[3]))
