from cyfilters.breathing.tracker cimport BreathingTracker
from cyfilters.presence.movement cimport Movement
from cyfilters.presence.sway cimport Sway
from cyfilters.tracker cimport Presence, Report


cdef class Bed:
    cdef readonly Movement movement
    cdef readonly Sway sway
    cdef Presence verdict
    cdef bint confirmed, proven, has_breathed
    cdef int calm_s, lifeless_s, measured_s
    # What the sleeper and the empty room look like; NaN until they have been seen.
    cdef double sleeper_sway, sleeper_noise, echo
    cdef double[2] empty_level

    cdef void step(self, double x, double y) noexcept nogil
    cdef bint end_second(self, BreathingTracker breathing) noexcept nogil
    cdef void lose_sight(self) noexcept nogil
    cdef void doubt(self) noexcept nogil
    cdef bint is_still_for(self, double window_s) noexcept nogil
    cdef bint is_long_empty(self) noexcept nogil
    cdef void set_thresholds(
        self, BreathingTracker breathing, double evidence, double clear_evidence
    ) noexcept nogil
    cdef void judge(self, Report* report, BreathingTracker breathing) noexcept nogil
    cdef void learn_sleeper(self) noexcept nogil
    cdef void forget_sleeper(self) noexcept nogil
    cdef Presence without_signs_of_life(self) noexcept nogil
