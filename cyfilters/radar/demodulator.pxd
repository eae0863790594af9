from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.biquad cimport Biquad
from cyfilters.dsp.mains cimport HumFilter
from cyfilters.radar.arc cimport Arc
from cyfilters.radar.ring cimport Ring


cdef class Demodulator:
    cdef readonly Arc arc
    cdef readonly Ring ring
    cdef double rate_hz, gain
    cdef HumFilter[2] hum
    cdef Biquad[2] fast
    cdef double fast_power
    cdef Averager[2] points
    cdef bint started
    cdef double origin_i, origin_q, last_x, last_y
    cdef double centre_x, centre_y, line_cos2, line_sin2
    cdef double path_power, step_power, ring_power
    cdef double mean_flat, mean_power
    cdef double tangent_x, tangent_y, arc_sign
    # This sample's motion. `along` and `across` are in the input's units, `turn` in radians.
    cdef readonly double along, across, turn

    cpdef void step(self, double i, double q) noexcept nogil
    cpdef void refit(self) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cpdef double flatness(self) noexcept nogil
    cpdef double roughness(self) noexcept nogil
    cdef void follow_arc(self, double dx, double dy) noexcept nogil
    cdef void follow_line(self, double dx, double dy) noexcept nogil
    cdef void follow_turns(self, double dx, double dy) noexcept nogil
