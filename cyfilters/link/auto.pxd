from cyfilters.breathing.tracker cimport BreathingTracker
from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.input_watch cimport InputWatch
from cyfilters.presence.bed cimport Bed
from cyfilters.tracker cimport Report, Tracker


cdef class LinkTracker(Tracker):
    cdef InputWatch watch
    cdef readonly Bed bed
    cdef Averager averager
    cdef readonly BreathingTracker breathing
    cdef double working_rate_hz, held, baseline, deviation
    cdef long long samples_used
    cdef bint holding

    cdef double without_spikes(self, double amplitude) noexcept nogil
    cdef void restart(self) noexcept nogil
