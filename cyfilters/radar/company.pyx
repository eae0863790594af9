"""Withholds the rates while a second breath is in view, since they could be either person's."""

cimport cython
from libc.math cimport NAN

from cyfilters.dsp.numeric cimport clamp
from cyfilters.tracker cimport Interference, Presence

cdef double PULSE_EVIDENCE = 0.62  # empirical: a stranger's pulse against one sleeper's coverage
cdef double BREATH_EVIDENCE = 0.8  # empirical: one body, or a far partner, seldom passes this
cdef double CERTAIN_EVIDENCE = 0.92  # empirical: above any one body's
cdef double CERTAIN_BREATHS = 20  # over fewer, one body's chance winding has a long tail
cdef double PULSE_SHARE = 0.1  # of the power: a third of the echo, which a strong pulse makes up
cdef double BREATH_SHARE = 0.15  # the same; empirical: a weaker breath seldom takes the rate over
cdef int DOUBT_S = 15  # a few breaths, against flicker
cdef int LONGEST_MEMORY_S = 180  # two people may keep in step this long, or turn over
cdef int MEMORY_RATIO = 3  # to the time seen, so that a short visit is soon forgotten
cdef int RATE_MEMORY_S = 20  # the published rate may jump between the two
cdef double FIRST_GUESS = 17  # breaths a minute, until a rate is measured
cdef double SLOWEST_GUESS = 13  # within an octave of the fastest, or a breath may lie in a null
cdef double FASTEST_GUESS = 25
cdef int EVERY_S = 3  # about a breath, which is what it takes to learn anything new


@cython.final
cdef class Company:
    """Call `judge` once a second, after the bed has taken the rates as signs of life."""

    def __init__(self, double rate_hz):
        self.winding, self.breathing_rate = Winding(rate_hz), FIRST_GUESS

    cdef void restart(self) noexcept nogil:
        """A movement changes each echo, but not who is in bed."""
        self.winding.restart()
        self.rated_s = 0

    cdef void step(self, double x, double y) noexcept nogil:
        self.winding.step(x, y)

    cdef void judge(self, Report* report, bint one_reflector) noexcept nogil:
        if report.breathing_rate > 0:
            self.rated_s = min(self.rated_s + 1, RATE_MEMORY_S)
            self.breathing_rate += (report.breathing_rate - self.breathing_rate) / self.rated_s
        self.pulse_doubt_s = max(self.pulse_doubt_s - 1, 0)
        self.breath_doubt_s = max(self.breath_doubt_s - 1, 0)
        self.certain_s = max(self.certain_s - 1, 0)
        self.age_s = (self.age_s + 1) % EVERY_S
        if report.presence == Presence.EMPTY:
            self.pulse_doubt_s = self.breath_doubt_s = self.certain_s = self.rated_s = 0
        elif self.age_s == 0 and not one_reflector:
            self.weigh()

        if self.certain_s:
            report.interference = Interference.DISTURBED
        if self.certain_s or self.breath_doubt_s:
            report.breathing_rate = report.breathing_rate_sd = NAN
        if self.certain_s or self.pulse_doubt_s:
            report.heart_rate = report.heart_rate_sd = NAN
            report.interval_count = 0
        elif report.breathing_rate > 0 and report.interference == Interference.UNJUDGED:
            report.interference = Interference.CLEAN

    cdef void weigh(self) noexcept nogil:
        cdef double evidence, share
        self.winding.measure(self.breathing_rate)
        evidence, share = self.winding.evidence, self.winding.second_share
        if not self.rated_s:  # two breaths can hide each other, and still let a pulse through
            self.breathing_rate = clamp(self.winding.centre_rate, SLOWEST_GUESS, FASTEST_GUESS)
        if evidence > PULSE_EVIDENCE and share > PULSE_SHARE:
            self.pulse_doubt_s = DOUBT_S
        if evidence > BREATH_EVIDENCE and share > BREATH_SHARE:
            self.breath_doubt_s = DOUBT_S
            if self.certain_s or (
                evidence > CERTAIN_EVIDENCE and self.winding.breaths >= CERTAIN_BREATHS
                and self.rated_s
            ):
                self.certain_s += (MEMORY_RATIO + 1) * EVERY_S
                self.certain_s = min(max(self.certain_s, DOUBT_S), LONGEST_MEMORY_S)
