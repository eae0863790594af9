"""One input on its way to the filter: watched, band-limited, and asked for its mean rates."""

cimport cython
from libc.math cimport NAN, fabs

from cyfilters.breathing.tracker cimport CLEAR_LOCK_NATS, STRICT_LOCK_NATS
from cyfilters.dsp.biquad cimport bandpass, bandpass_settle, bandpass_step
from cyfilters.dsp.dropout cimport dropout_after_glitch, dropout_step
from cyfilters.dsp.mains cimport hum_clear, hum_filter, hum_step

BANDS_HZ = {
    "ecg": (1, 12),
    "ppg": (0.5, 8),
    "bcg": (0.5, 5),  # of its envelope
    "radar": (2, 12),
    "belt": (0.05, 1.5),
    "flow": (0.05, 1.5),
}
RINGING_HZ = (2, 12)  # where a beat shakes the body, above the breath
LONGEST_GAP_S = 0.25  # less than the fastest beat, so that none is lost whole
FLAT_PULSE_S = 2  # longer than the slowest beat
FLAT_BREATH_S = 5  # empirical: a rest between breaths against a dead channel


@cython.final
cdef class Channel:
    """A radar reads I from `column` and Q from the next."""

    def __init__(self, str kind, int column, double input_rate_hz, double rate_hz):
        self.column, self.radar = column, kind == "radar"
        self.electric, self.rings = kind == "ecg", kind == "bcg"
        self.cardiac, self.breathes = kind not in ("belt", "flow"), kind not in ("ecg", "ppg")
        self.input_rate_hz, self.hum = input_rate_hz, hum_filter(input_rate_hz)
        for k, (low_hz, high_hz) in enumerate((BANDS_HZ[kind], RINGING_HZ)):
            self.bands[k] = bandpass(low_hz, min(high_hz, 0.4 * rate_hz), input_rate_hz)
        self.longest_gap = round(LONGEST_GAP_S * input_rate_hz)
        self.longest_repeat = round(
            (FLAT_PULSE_S if self.cardiac else FLAT_BREATH_S) * input_rate_hz
        )
        self.dropout.last[0] = self.dropout.last[1] = NAN
        self.dropout.run[0] = self.dropout.run[1] = self.longest_repeat + 1  # flat until it varies
        self.intervals = IntervalEstimator(rate_hz)
        self.breathing = BreathingTracker(rate_hz, STRICT_LOCK_NATS, CLEAR_LOCK_NATS)
        if self.radar:
            self.demodulator = Demodulator(input_rate_hz)

    cdef void take(self, const double* sample) noexcept nogil:
        """A short gap repeats the last sample."""
        cdef double x
        cdef bint was_live = self.live
        dropout_step(&self.dropout, sample[self.column], sample[self.column + self.radar])
        self.live = self.dropout.gap <= self.longest_gap and (
            min(self.dropout.run[0], self.dropout.run[1]) <= self.longest_repeat
        )
        if dropout_after_glitch(&self.dropout, self.input_rate_hz) or self.live != was_live:
            self.restart()
        if not self.live:
            return
        if self.radar:
            self.demodulator.step(self.dropout.last[0], self.dropout.last[1])
            self.level += self.demodulator.along
            x = bandpass_step(&self.bands[1], self.level)  # the breath is twenty times the pulse
        else:
            x = self.level = hum_step(&self.hum, self.dropout.last[0] - self.origin)
        if self.rings:  # the filter would slip from one wave of a beat to the next
            x = fabs(bandpass_step(&self.bands[1], x))
        self.total += bandpass_step(&self.bands[0], x)
        self.count += 1

    cdef double emit(self) noexcept nogil:
        """The mean since the last call, or NaN if the input is missing or flat."""
        cdef double value = self.total / self.count if self.count else NAN
        self.total = self.count = 0
        if self.cardiac:
            self.intervals.step(value)
        if self.breathes and self.live:
            self.breathing.step(self.level)
        return value

    cdef void end_second(self) noexcept nogil:
        if self.cardiac:
            self.intervals.update()
        if self.radar and self.live:
            self.demodulator.refit()
        if self.breathes and self.live:
            self.breathing.update(not self.radar or self.demodulator.arc.clean)

    cdef void restart(self) noexcept nogil:
        """Starts from the latest sample, so that the end of a fault is no jump."""
        self.origin, self.level = self.dropout.last[0], 0
        hum_clear(&self.hum)
        bandpass_settle(&self.bands[0], 0)
        bandpass_settle(&self.bands[1], 0)
        self.breathing.restart()
        if self.radar:
            self.demodulator.restart()
