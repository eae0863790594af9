"""Makes a tracker of an estimator, none of which can tell a breath from an empty bed."""

cimport cython
from libc.math cimport NAN, ceil, fabs, hypot, isnan

from cyfilters.dsp.averager cimport Averager, averager, averager_step
from cyfilters.dsp.dropout cimport is_present
from cyfilters.link.auto cimport RadioTracker
from cyfilters.link.uysal.recursions cimport Normaliser, Smoother
from cyfilters.link.uysal.stage cimport RATE_HZ, START_BPM, Estimator, Stage
from cyfilters.tracker cimport Report

cdef double SETTLING_S = 30  # the windowed methods' whole window
cdef double MAX_SD_BPM = 1  # empirical: coverage against error
cdef double LOST_AFTER_S = 30  # empirical: time to converge against staying on a wrong rate


@cython.final
cdef class Chain(Stage):
    """The paper's method, ungated: amplitude in, breaths a minute out."""

    cdef Normaliser normaliser
    cdef readonly Estimator estimator
    cdef Smoother smoother

    def __init__(self, Estimator estimator not None, bint smoothed):
        self.normaliser, self.estimator = Normaliser(), estimator
        self.smoother = Smoother() if smoothed else Smoother(gain=1)

    cdef double step(self, double value) noexcept nogil:
        return self.smoother.step(self.estimator.step(self.normaliser.step(value)))

    cdef void restart(self) noexcept nogil:
        self.normaliser.restart()
        self.estimator.restart()
        self.smoother.restart()


@cython.final
cdef class GatedTracker(RadioTracker):
    """Gives the chain's rate in the seconds in which RadioTracker measures one close to it."""

    cdef readonly Chain chain
    cdef Averager resampler
    cdef int repeats
    cdef double last_amplitude, chain_rate
    cdef long long running_s, astray_s

    def __init__(self, double sample_rate_hz, Chain chain not None):
        RadioTracker.__init__(self, sample_rate_hz)
        self.chain = chain
        self.repeats = <int>ceil(<int>RATE_HZ / sample_rate_hz)  # the averager only lowers rates
        self.resampler = averager(self.repeats * sample_rate_hz, RATE_HZ)
        self.start_chain(START_BPM)

    cdef void start_chain(self, double rate) noexcept nogil:
        self.chain.estimator.start_rate = rate
        self.chain.restart()
        self.last_amplitude = self.chain_rate = NAN
        self.running_s = self.astray_s = 0

    cdef void step(self, const double* sample) noexcept nogil:
        cdef int _repeat
        RadioTracker.step(self, sample)
        if is_present(sample[0]):
            self.last_amplitude = sample[0]
        for _repeat in range(self.repeats):
            if averager_step(&self.resampler, self.last_amplitude):
                self.chain_rate = self.chain.step(self.resampler.mean)

    cdef void report(self, Report* report) noexcept nogil:
        cdef double reference, sd
        RadioTracker.report(self, report)
        reference = report.breathing_rate
        # The reference's own error, and how far the chain is from it.
        sd = hypot(report.breathing_rate_sd, self.chain_rate - reference)
        report.breathing_rate = report.breathing_rate_sd = NAN
        if report.fault:
            self.start_chain(START_BPM)
            return
        self.running_s += 1
        if isnan(reference) or self.running_s < SETTLING_S:
            return
        if sd <= MAX_SD_BPM:
            report.breathing_rate, report.breathing_rate_sd = self.chain_rate, sd
        if fabs(self.chain_rate - reference) <= MAX_SD_BPM:
            self.astray_s = max(self.astray_s - 1, 0)
        else:
            self.astray_s += 1
        if self.astray_s >= LOST_AFTER_S:
            self.start_chain(reference)
