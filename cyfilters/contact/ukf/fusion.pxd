cimport cython

from cyfilters.contact.ukf.filter cimport OscillatorFilter
from cyfilters.contact.ukf.fit cimport Fit
from cyfilters.contact.ukf.rhythm cimport Rhythm
from cyfilters.contact.ukf.templates cimport Templates
from cyfilters.tracker cimport MAX_CHANNELS


cdef struct Member:
    int oscillator  # the one that the channel mainly carries
    Fit fit
    bint matches, used
    int dropped_s, settling_s


@cython.final
cdef class Fusion:
    cdef readonly OscillatorFilter filter
    cdef readonly Templates templates
    cdef Rhythm heart, breath
    cdef double rate_hz
    cdef int count
    cdef Member[MAX_CHANNELS] members
    cdef double[:, ::1] waves

    cdef void step(self, const double* values) noexcept nogil
    cdef void end_second(self) noexcept nogil
    cdef bint end_beat(self) noexcept nogil
    cdef void adapt_coupling(self, double surprise) noexcept nogil
    cdef bint judge(self, int oscillator) noexcept nogil
    cdef void weigh(self, int channel) noexcept nogil
    cdef void tend(self, Rhythm rhythm, int oscillator) noexcept nogil
    cdef void learn(self, Rhythm rhythm, int oscillator, int count) noexcept nogil
    cdef void replay(self, int channel, int count, bint heart, bint breath) noexcept nogil
    cdef void search(self, Rhythm rhythm, int oscillator) noexcept nogil
    cdef double match(self, Rhythm rhythm, int channel, double phase) noexcept nogil
