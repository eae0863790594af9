"""Tells a twitch or a turn from breathing, by the signal's speed against its usual speed."""

cimport cython
from libc.math cimport INFINITY, sqrt

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.numeric cimport sort_for_median

from cyfilters.tracker import check_sample_rate

BLOCKS_A_SECOND = 5  # one for each sample of the breathing wave
cdef double FAST_RATIO = 3.5  # to the usual speed; a sigh stays under it
cdef double USUAL_PERCENTILE = 0.8  # the quick part of a breath
cdef int LEARNING_S = 6  # over one usual breath
cdef double CALMED_SHARE = 0.25  # of a movement's own speed: an arrival's breathing is no movement
cdef int TWITCH_BLOCKS = 12  # empirical: bridging a longer one spoils the rates
cdef int BREATH_BLOCKS = 60  # movements that keep coming this often are breaths
cdef int MAX_REPEATS = 2  # empirical: a restless sleeper against breaths that have deepened
cdef int LULL_BLOCKS = 5  # a second of quiet; a turn has shorter lulls within it
cdef int MOVEMENT_BLOCKS = 150  # beyond this it is the new normal, such as a fan switched on


@cython.final
cdef class Movement:
    """`disturbed` follows each fifth of a second. `moving` is a disturbance that has gone on."""

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, BLOCKS_A_SECOND)
        self.speed = averager(rate_hz, BLOCKS_A_SECOND)
        self.restart()

    cpdef void restart(self) noexcept nogil:
        self.started = self.disturbed = self.moving = False
        self.speed_count = self.head = self.burst_blocks = self.quiet_blocks = 0
        self.burst_total, self.threshold, self.unevenness = 0, INFINITY, 1
        self.calm_blocks, self.repeats = BREATH_BLOCKS, 0

    cpdef void step(self, double x, double y) noexcept nogil:
        cdef double dx = x - self.last_x, dy = y - self.last_y
        if not (is_present(x) and is_present(y)):
            self.started = False
            return
        if averager_step(&self.speed, sqrt(dx * dx + dy * dy) if self.started else 0):
            self.end_block(self.speed.mean)
        self.last_x, self.last_y, self.started = x, y, True

    cdef void end_block(self, double speed) noexcept nogil:
        self.second_total += speed
        self.second_blocks += 1
        self.calm_blocks = 0 if self.moving else min(self.calm_blocks + 1, BREATH_BLOCKS)
        self.disturbed = speed > self.threshold
        if self.disturbed:
            self.burst_blocks += 1 + self.quiet_blocks
            self.burst_total += speed
            self.quiet_blocks = 0
            if self.burst_blocks > TWITCH_BLOCKS and not self.moving:
                self.repeats = self.repeats + 1 if self.calm_blocks < BREATH_BLOCKS else 0
            if self.burst_blocks > MOVEMENT_BLOCKS or self.repeats > MAX_REPEATS:
                self.restart()
            elif self.burst_blocks > TWITCH_BLOCKS:
                self.moving, self.speed_count, self.head = True, 0, 0
                self.threshold = max(
                    self.threshold, CALMED_SHARE * self.burst_total / self.burst_blocks
                )
        elif self.burst_blocks:
            self.quiet_blocks += 1
            if self.quiet_blocks >= LULL_BLOCKS:
                self.burst_total = self.burst_blocks = self.quiet_blocks = 0
                self.moving = False

    cpdef void end_second(self, bint learn) noexcept nogil:
        """Do not `learn` during a pause, or the first breath after it would be a movement."""
        cdef double[USUAL_SECONDS] ordered
        cdef int quick
        if learn and self.second_blocks and not self.moving:
            self.speeds[self.head] = self.second_total / self.second_blocks
            self.head = (self.head + 1) % USUAL_SECONDS
            self.speed_count = min(self.speed_count + 1, <int>USUAL_SECONDS)
            if self.speed_count >= LEARNING_S and not self.burst_blocks:
                ordered = self.speeds
                sort_for_median(ordered, self.speed_count)
                quick = <int>(USUAL_PERCENTILE * (self.speed_count - 1))
                self.usual_speed = ordered[quick]
                self.unevenness = ordered[quick] / ordered[self.speed_count - 1 - quick]
                self.threshold = FAST_RATIO * max(self.usual_speed, self.sleeper_speed)
        self.second_total = self.second_blocks = 0
