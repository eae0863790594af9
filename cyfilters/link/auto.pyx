"""The default method for a radio link: the shared breathing tracker, behind a spike limiter."""

from cyfilters.breathing.tracker cimport BREATH_LOCK_NATS, CLEAR_LOCK_NATS
from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.limiter cimport limiter, limiter_restart, limiter_step
from cyfilters.tracker cimport HIGHEST_RATE_HZ

from cyfilters.tracker import check_sample_rate

LOWEST_RATE_HZ = 5  # that of the breathing wave
WORKING_RATE_HZ = 10  # ample for a breath, and still keeps a spike short
cdef int SPIKE_BLOCKS = 2  # a shorter disturbance is left to the limiter
SPIKE_TREND_S = 2  # other transmitters add wild samples; the trend is half a breath
SPIKE_MEMORY_S = 8  # two usual breaths
SPIKE_DEVIATIONS = 2.5  # a sine peaks at 1.57 mean deviations, so a breath passes whole


cdef class RadioTracker(Tracker):
    def __init__(self, double sample_rate_hz):
        check_sample_rate(sample_rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ, slow_share=0)
        Tracker.__init__(self, sample_rate_hz, 1)
        rate_hz = min(sample_rate_hz, WORKING_RATE_HZ)
        self.watch = InputWatch(sample_rate_hz, 1)
        self.averager = averager(sample_rate_hz, WORKING_RATE_HZ)
        self.limiter = limiter(SPIKE_TREND_S * rate_hz, SPIKE_MEMORY_S * rate_hz, SPIKE_DEVIATIONS)
        self.bed = Bed(rate_hz, is_link=True)
        self.breathing = BreathingTracker(rate_hz, BREATH_LOCK_NATS)

    cdef void step(self, const double* sample) noexcept nogil:
        cdef const double* held = self.watch.dropout.last  # a short gap repeats the last sample
        if self.watch.step(sample) and not self.holding:
            self.holding, self.averager.total = True, self.averager.filled * held[0]
        if averager_step(&self.averager, held[0]) and self.holding:
            self.bed.step(self.averager.mean, 0)
            self.breathing.disturbed = (
                self.bed.movement.disturbed and self.bed.movement.burst_blocks > SPIKE_BLOCKS
            )
            self.breathing.step(limiter_step(&self.limiter, self.averager.mean))

    cdef void report(self, Report* report) noexcept nogil:
        cdef bint spoiled = self.watch.faulty or self.watch.clipped
        report.fault = self.watch.faulty
        self.watch.begin_second()
        if spoiled:
            self.holding = False
            self.bed.lose_sight()
            self.restart()
            report.presence = self.bed.verdict
            return
        if self.bed.end_second(self.breathing):
            self.restart()
        self.bed.set_thresholds(self.breathing, BREATH_LOCK_NATS, CLEAR_LOCK_NATS)
        self.breathing.update(True)
        report.breathing_rate = self.breathing.rate
        report.breathing_rate_sd = self.breathing.rate_sd
        self.bed.judge(report, self.breathing)

    cdef void restart(self) noexcept nogil:
        self.breathing.restart()
        limiter_restart(&self.limiter)
