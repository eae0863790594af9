from cyfilters.dsp.biquad cimport Bandpass


cdef class BeatAxis:
    cdef double rate_hz, seen
    cdef double gain, level_gain, slow_gain, turn_gain
    cdef int samples_per_aim, until_aim
    cdef Bandpass[3] bands
    cdef double level
    cdef double scatter[3][3]  # the upper triangle
    cdef double origin_x, origin_y, last_x, last_y, mean_x, mean_y, variance
    cdef double[3] normal  # (a, b, c) of the normal a·z + b + jc
    cdef double[3] aim  # what it turns towards
    cdef double slow_along, slow_across, slow_power, slow_across_power
    cdef readonly double misfit  # the share of the fast motion's power that leaves the circle
    # This sample's step, in the input's units.
    cdef readonly double along, across

    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cpdef double breath_across(self) noexcept nogil
    cdef void follow_breath(self) noexcept nogil
    cdef void gather(self, double x, double y, double dx, double dy) noexcept nogil
    cdef void take_aim(self) noexcept nogil
