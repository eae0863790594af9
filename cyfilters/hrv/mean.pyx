"""Adaptive means, after Schlögl, Fortin, Habenbacher and Akay (2001). Equations are theirs."""

from libc.math cimport NAN, isnan

from cyfilters.dsp.dropout cimport is_present


cdef class ExponentialMean:
    """(1): a fixed gain. It starts at the first value, and skips missing ones."""

    def __init__(self, double update_coefficient):
        if not 0 < update_coefficient < 1:
            raise ValueError(f"the update coefficient is between 0 and 1, not {update_coefficient}")
        self.update_coefficient = update_coefficient
        self.reset()

    cdef void reset(self) noexcept nogil:
        self.mean, self.gain = NAN, 1

    cdef double next_gain(self) noexcept nogil:
        return self.update_coefficient

    cdef double step(self, double value) noexcept nogil:
        """Returns the prediction error, which is the detrended value."""
        cdef double error = value - self.mean  # (4a)
        if not is_present(value):
            return NAN
        if isnan(self.mean):
            self.mean = value
            return 0
        self.gain = self.next_gain()
        self.mean += self.gain * error  # (4b)
        return error

    def process(self, const double[::1] values, double[::1] means, double[::1] detrended):
        cdef Py_ssize_t k
        if not values.shape[0] == means.shape[0] == detrended.shape[0]:
            raise ValueError("the arrays differ in length")
        with nogil:
            for k in range(values.shape[0]):
                detrended[k] = self.step(values[k])
                means[k] = self.mean


cdef class KalmanMean(ExponentialMean):
    """(4) with V = 1 - UC and W = UC². The gain falls from 1 to UC."""

    cdef void reset(self) noexcept nogil:
        ExponentialMean.reset(self)
        self.variance = 1 - self.update_coefficient  # that of one measurement: no prior

    cdef double next_gain(self) noexcept nogil:
        cdef double uc = self.update_coefficient
        cdef double predicted = self.variance + uc * uc  # (4c)
        cdef double gain = predicted / (predicted + 1 - uc)  # (4d)
        self.variance = (1 - gain) * predicted  # (4e)
        return gain
