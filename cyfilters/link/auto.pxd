from cyfilters.breathing.tracker cimport BreathingTracker
from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.input_watch cimport InputWatch
from cyfilters.dsp.limiter cimport Limiter
from cyfilters.presence.bed cimport Bed
from cyfilters.tracker cimport Report, Tracker


cdef class RadioTracker(Tracker):
    cdef InputWatch watch
    cdef readonly Bed bed
    cdef Averager averager
    cdef readonly BreathingTracker breathing
    cdef Limiter limiter
    cdef bint holding

    cdef void restart(self) noexcept nogil
