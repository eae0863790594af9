"""The default method for a radio link: the shared breathing tracker, behind a spike limiter."""

from libc.math cimport fabs

from cyfilters.dsp.averager cimport averager, averager_step
from cyfilters.dsp.numeric cimport clamp

LOWEST_RATE_HZ = 5
HIGHEST_RATE_HZ = 2000
WORKING_RATE_HZ = 10
cdef double LOCK_EVIDENCE = 10
cdef double CLEAR_LOCK_EVIDENCE = 6
cdef int SPIKE_BLOCKS = 2  # a shorter disturbance is left to the limiter
cdef double BASELINE_MEMORY_S = 2
cdef double DEVIATION_MEMORY_S = 8
cdef double LIMIT_DEVIATIONS = 2.5


cdef class LinkTracker(Tracker):
    def __init__(self, double sample_rate_hz):
        if not LOWEST_RATE_HZ <= sample_rate_hz <= 1.05 * HIGHEST_RATE_HZ:
            raise ValueError(
                f"needs {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} samples a second,"
                f" not {sample_rate_hz:g}"
            )
        Tracker.__init__(self, sample_rate_hz, 1)
        self.working_rate_hz = min(sample_rate_hz, WORKING_RATE_HZ)
        self.watch = InputWatch(sample_rate_hz, 1)
        self.averager = averager(sample_rate_hz, WORKING_RATE_HZ)
        self.bed = Bed(self.working_rate_hz)
        self.breathing = BreathingTracker(self.working_rate_hz, LOCK_EVIDENCE)

    cdef void step(self, const double* sample) noexcept nogil:
        if self.watch.step(sample):  # a short gap repeats the last sample
            self.held = sample[0]
            if not self.holding:
                self.holding, self.baseline = True, self.held
                self.averager.total = self.averager.filled * self.held
        if averager_step(&self.averager, self.held) and self.holding:
            self.bed.step(self.averager.mean, 0)
            self.breathing.disturbed = (
                self.bed.movement.disturbed and self.bed.movement.burst_blocks > SPIKE_BLOCKS
            )
            self.breathing.step(self.without_spikes(self.averager.mean))

    cdef double without_spikes(self, double amplitude) noexcept nogil:
        """Other transmitters add single wild samples. A median filter would colour the noise."""
        cdef double excess = amplitude - self.baseline
        self.samples_used += 1
        self.deviation += (fabs(excess) - self.deviation) / min(
            <double>self.samples_used, DEVIATION_MEMORY_S * self.working_rate_hz
        )
        excess = clamp(
            excess, -LIMIT_DEVIATIONS * self.deviation, LIMIT_DEVIATIONS * self.deviation
        )
        amplitude = self.baseline + excess
        self.baseline += excess / min(
            <double>self.samples_used, BASELINE_MEMORY_S * self.working_rate_hz
        )
        return amplitude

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
        self.baseline, self.samples_used, self.deviation = self.held, 0, 0
