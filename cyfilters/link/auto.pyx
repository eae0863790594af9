"""The default method for a radio link: the shared breathing tracker, behind a spike limiter."""

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.limiter cimport limiter, limiter_restart, limiter_step

LOWEST_RATE_HZ = 5
HIGHEST_RATE_HZ = 2000
WORKING_RATE_HZ = 10
cdef double LOCK_EVIDENCE = 10
cdef double CLEAR_LOCK_EVIDENCE = 6
cdef int SPIKE_BLOCKS = 2  # a shorter disturbance is left to the limiter
# Other transmitters add single wild samples.
SPIKE_TREND_S = 2
SPIKE_MEMORY_S = 8
SPIKE_DEVIATIONS = 2.5


cdef class LinkTracker(Tracker):
    def __init__(self, double sample_rate_hz):
        if not LOWEST_RATE_HZ <= sample_rate_hz <= 1.05 * HIGHEST_RATE_HZ:
            raise ValueError(
                f"needs {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} samples a second,"
                f" not {sample_rate_hz:g}"
            )
        Tracker.__init__(self, sample_rate_hz, 1)
        rate_hz = min(sample_rate_hz, WORKING_RATE_HZ)
        self.watch = InputWatch(sample_rate_hz, 1)
        self.averager = averager(sample_rate_hz, WORKING_RATE_HZ)
        self.limiter = limiter(SPIKE_TREND_S * rate_hz, SPIKE_MEMORY_S * rate_hz, SPIKE_DEVIATIONS)
        self.bed = Bed(rate_hz)
        self.breathing = BreathingTracker(rate_hz, LOCK_EVIDENCE)

    cdef void step(self, const double* sample) noexcept nogil:
        if self.watch.step(sample):  # a short gap repeats the last sample
            self.held = sample[0]
            if not self.holding:
                self.holding = True
                self.averager.total = self.averager.filled * self.held
        if averager_step(&self.averager, self.held) and self.holding:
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
        self.bed.set_burden(self.breathing, LOCK_EVIDENCE, CLEAR_LOCK_EVIDENCE)
        self.breathing.update(True)
        report.breathing_rate = self.breathing.rate
        report.breathing_rate_sd = self.breathing.rate_sd
        self.bed.judge(report, self.breathing)

    cdef void restart(self) noexcept nogil:
        self.breathing.restart()
        limiter_restart(&self.limiter)
