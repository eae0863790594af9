"""Runs the filter: learns its templates, weighs its channels, and finds a lost phase."""

cimport cython
from libc.math cimport NAN, fabs, floor, isnan, round

from cyfilters.contact.ukf.filter cimport BREATH, HEART
from cyfilters.contact.ukf.fit cimport (
    FIT_SLOTS, Sums, add, explained, fit_end_beat, fit_end_second, fit_step,
)
from cyfilters.contact.ukf.rhythm cimport LEARNING_S
from cyfilters.contact.ukf.templates cimport BREATH_KNOTS, CARDIAC_KNOTS, Place, place, read
from cyfilters.dsp.numeric cimport clamp

import numpy as np

cdef double MIN_FIT_SHARE = 0.4  # of the power explained; empirical: coverage against false locks
cdef double MODEL_ERROR_SHARE = 0.02  # of a channel's power, so that none is trusted wholly
cdef double PULSE_ERROR_S = 0.1  # errors are not white: one independent sample takes this long
cdef double BREATH_ERROR_S = 0.5  # the same, in the breath's narrower band
cdef int PULSE_FIT_S = 3  # a few beats, so that a failing channel is dropped soon
cdef int DROPPED_S = 30  # after this a channel's templates are learned afresh
cdef int SETTLING_S = 15  # several breaths, for new templates to form before they are used
cdef double COUPLING_MEMORY_S = 15  # several breaths; empirical: speed against noise
cdef double MAX_COUPLING = 0.15  # of the heart rate: a strong sinus arrhythmia
cdef int SEARCH_PHASES = 32  # steps well within LEAST_JUMP_CYCLES
cdef double SEARCH_CYCLES = 1.5  # a whole cycle at any phase, yet short enough to keep time
cdef double LEAST_JUMP_CYCLES = 0.08  # the filter pulls in from nearer than this


@cython.final
cdef class Fusion:
    """`cardiac` says of each channel whether it mainly carries the heart, or else the breath."""

    def __init__(self, double rate_hz, cardiac):
        self.rate_hz, self.count = rate_hz, len(cardiac)
        self.templates = Templates(LEARNING_S * rate_hz)
        self.filter = OscillatorFilter(rate_hz, self.templates)
        self.heart, self.breath = Rhythm(rate_hz), Rhythm(rate_hz)
        self.waves = np.zeros((self.count, self.heart.length))
        for k in range(self.count):
            self.members[k].oscillator = HEART if cardiac[k] else BREATH
            self.members[k].fit.window_s = PULSE_FIT_S if cardiac[k] else FIT_SLOTS

    cdef void step(self, const double* values) noexcept nogil:
        cdef double expected = self.heart.cycles + self.filter.instantaneous_hz() / self.rate_hz
        cdef bint heart = self.heart.held_s > 0, breath = self.breath.held_s > 0
        cdef double error
        cdef Place beat, lung
        cdef int k
        for k in range(self.count):
            self.filter.values[k] = values[k] if self.members[k].used else NAN
        if self.heart.learned or self.breath.learned:
            self.filter.step()
        self.heart.follow(self.filter.phase(HEART))
        self.breath.follow(self.filter.phase(BREATH))
        self.adapt_coupling(self.heart.cycles - expected)
        beat = place(self.filter.phase(HEART), CARDIAC_KNOTS)
        lung = place(self.filter.phase(BREATH), BREATH_KNOTS)
        for k in range(self.count):
            self.waves[k, self.heart.slot(0)] = values[k]
            if isnan(values[k]):
                continue
            error = values[k] - self.templates.output(k, beat, lung)
            fit_step(&self.members[k].fit, values[k], error)
            if self.members[k].settling_s or (
                self.members[k].matches and explained(self.members[k].fit.second) > -1
            ):
                self.templates.learn(k, error, beat, lung, heart, breath)

    cdef void adapt_coupling(self, double surprise) noexcept nogil:
        """Least mean squares on the heart's unforeseen phase, in cycles, gives k_HF and its lag."""
        cdef double* coupling = self.filter.breath_coupling
        cdef double gain = 1 / (COUPLING_MEMORY_S * self.filter.heart_hz)
        cdef int k
        for k in range(2):
            if self.heart.held_s and self.breath.held_s:
                coupling[k] += gain * surprise * self.filter.state[BREATH + k]
                coupling[k] = clamp(coupling[k], -MAX_COUPLING, MAX_COUPLING)
            elif fabs(coupling[k]) > 1e-6:
                coupling[k] -= coupling[k] / (COUPLING_MEMORY_S * self.rate_hz)

    cdef bint end_beat(self) noexcept nogil:
        """Whether some channel carried the beat that the filter has just passed."""
        cdef bint seen = False
        cdef int k
        for k in range(self.count):
            if fit_end_beat(&self.members[k].fit) > MIN_FIT_SHARE and self.members[k].used:
                seen |= self.members[k].oscillator == HEART
        return seen

    cdef void end_second(self) noexcept nogil:
        """Set the rhythms' guides first."""
        cdef int k
        if not isnan(self.heart.guide_hz):
            self.filter.heart_hz = self.heart.guide_hz
        if not isnan(self.breath.guide_hz):
            self.filter.breath_hz = self.breath.guide_hz
        self.breath.end_second(self.judge(BREATH))
        self.heart.end_second(self.judge(HEART))
        self.tend(self.breath, BREATH)
        self.tend(self.heart, HEART)
        for k in range(self.count):
            self.weigh(k)

    cdef bint judge(self, int oscillator) noexcept nogil:
        """Whether the templates match any of this oscillator's channels."""
        cdef bint any_match = False
        cdef Member* member
        cdef int k
        for k in range(self.count):
            member = &self.members[k]
            if member.oscillator == oscillator:
                fit_end_second(&member.fit)
                member.matches = explained(member.fit.recent) > MIN_FIT_SHARE
                any_match |= member.matches and not member.settling_s
        return any_match

    cdef void weigh(self, int channel) noexcept nogil:
        """Drops a channel that fails while another holds the lock. With no lock, tries all."""
        cdef Member* member = &self.members[channel]
        cdef Sums recent = member.fit.recent
        cdef bint cardiac = member.oscillator == HEART
        cdef bint locked = (self.heart.held_s if cardiac else self.breath.held_s) > 0
        member.settling_s = max(member.settling_s - 1, 0)
        member.dropped_s = member.dropped_s + 1 if locked and not member.matches else 0
        if member.dropped_s >= DROPPED_S and recent.signal > 0:
            self.templates.forget(channel, True, True)
            member.dropped_s, member.settling_s = 0, SETTLING_S
        member.used = (
            (self.heart.learned if cardiac else self.breath.learned)
            and recent.signal > 0
            and not (member.dropped_s or member.settling_s)
        )
        if member.used:
            self.filter.variances[channel] = (
                (recent.error + MODEL_ERROR_SHARE * recent.signal) / recent.count
                * max(1.0, self.rate_hz * (PULSE_ERROR_S if cardiac else BREATH_ERROR_S))
            )

    cdef void tend(self, Rhythm rhythm, int oscillator) noexcept nogil:
        cdef int count = rhythm.steps_to_learn_from()
        if count and self.members[rhythm.guide_channel].oscillator == oscillator:
            self.learn(rhythm, oscillator, count)
        elif rhythm.learned and not rhythm.held_s and not isnan(rhythm.guide_hz):
            self.search(rhythm, oscillator)

    cdef void learn(self, Rhythm rhythm, int oscillator, int count) noexcept nogil:
        """Fits this oscillator's templates to the last `count` steps of every channel."""
        cdef bint heart = oscillator == HEART, own
        cdef int k
        rhythm.mark_cycles(&self.waves[rhythm.guide_channel, 0], count)
        for k in range(self.count):
            # This oscillator's channels start clean: any of their templates may be at fault.
            own = self.members[k].oscillator == oscillator
            self.templates.forget(k, heart or own, not heart or own)
            self.replay(k, count, heart, not heart)
            if heart and self.breath.learned and self.breath.lost_s == 0:
                self.replay(k, count, True, True)  # modulation needs a beat's shape to modulate
            if own:
                self.members[k].settling_s = 0
        self.filter.set_phase(oscillator, rhythm.phases[rhythm.slot(0)])
        rhythm.learned, rhythm.held_s, rhythm.lost_s = True, 0, 0

    cdef void replay(self, int channel, int count, bint heart, bint breath) noexcept nogil:
        cdef Place beat, lung
        cdef double error
        cdef int age, slot
        for age in range(count - 1, -1, -1):
            slot = self.heart.slot(age)
            beat = place(self.heart.phases[slot], CARDIAC_KNOTS)
            lung = place(self.breath.phases[slot], BREATH_KNOTS)
            error = self.waves[channel, slot] - self.templates.output(channel, beat, lung)
            if not isnan(error):
                self.templates.learn(channel, error, beat, lung, heart, breath)

    cdef void search(self, Rhythm rhythm, int oscillator) noexcept nogil:
        """A Gaussian filter can settle on the wrong wave of a cycle, so every phase is tried."""
        cdef double now = self.filter.phase(oscillator), jump = 0, best = MIN_FIT_SHARE, share
        cdef int k, trial
        for k in range(self.count):
            for trial in range(SEARCH_PHASES if self.members[k].oscillator == oscillator else 0):
                share = self.match(rhythm, k, now + trial / <double>SEARCH_PHASES)
                if share > best:
                    best, jump = share, trial / <double>SEARCH_PHASES
        if fabs(jump - round(jump)) > LEAST_JUMP_CYCLES:
            self.filter.set_phase(oscillator, now + jump)
            rhythm.move_to(now + jump)

    cdef double match(self, Rhythm rhythm, int channel, double phase) noexcept nogil:
        """How much of the latest cycles the main template explains, if they end at this phase."""
        cdef double period = rhythm.period_at(0), value, error, cycles
        cdef Sums sums = Sums(0, 0, 0)
        cdef int age
        for age in range(<int>(SEARCH_CYCLES * period)):
            value, cycles = self.waves[channel, rhythm.slot(age)], phase - age / period
            if isnan(value):
                return 0
            cycles -= floor(cycles)
            if self.members[channel].oscillator == HEART:
                error = value - read(self.templates.cardiac, channel, place(cycles, CARDIAC_KNOTS))
            else:
                error = value - read(self.templates.additive, channel, place(cycles, BREATH_KNOTS))
            add(&sums, Sums(error * error, value * value, 1))
        return explained(sums)
