cimport cython

from cyfilters.breathing.tracker cimport BreathingTracker
from cyfilters.contact.ukf.intervals cimport IntervalEstimator
from cyfilters.dsp.biquad cimport Bandpass
from cyfilters.dsp.dropout cimport Dropout
from cyfilters.dsp.mains cimport HumFilter
from cyfilters.radar.demodulator cimport Demodulator


@cython.final
cdef class Channel:
    cdef IntervalEstimator intervals
    cdef BreathingTracker breathing
    cdef Demodulator demodulator
    cdef HumFilter hum
    cdef Bandpass[2] bands
    cdef bint cardiac, electric, rings, breathes, radar, live
    cdef int column, count
    cdef long long longest_gap, longest_repeat
    cdef Dropout dropout
    cdef double input_rate_hz
    cdef double origin, level, total

    cdef void take(self, const double* sample) noexcept nogil
    cdef double emit(self) noexcept nogil
    cdef void end_second(self) noexcept nogil
    cdef void restart(self) noexcept nogil
