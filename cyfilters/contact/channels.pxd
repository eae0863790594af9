from cyfilters.breathing.tracker cimport BreathingTracker
from cyfilters.contact.ecg cimport EcgTracker
from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.input_watch cimport InputWatch
from cyfilters.dsp.mains cimport HumFilter
from cyfilters.heart.tracker cimport HeartTracker
from cyfilters.tracker cimport Report


cdef class Channel:
    cdef InputWatch watch
    cdef Averager averager
    cdef double rate_hz, origin, held
    cdef bint holding
    cdef bint sure  # of the heart rate, so that costlier channels need not be asked
    cdef Report latest

    cdef void step(self, const double* sample) noexcept nogil
    cdef void end_second(self, bint needed) noexcept nogil
    cdef void feed(self, double value) noexcept nogil
    cdef void measure(self, bint needed) noexcept nogil
    cdef void restart(self) noexcept nogil


cdef class EcgChannel(Channel):
    cdef EcgTracker ecg


cdef class PulseChannel(Channel):
    cdef HeartTracker heart
    cdef HumFilter hum
    cdef double last


cdef class BreathChannel(Channel):
    cdef readonly BreathingTracker breathing
