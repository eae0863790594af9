"""The default radar method. docs/radar.md explains it."""

cimport cython
from libc.math cimport NAN, fabs, isfinite

from cyfilters.breathing.blend cimport Rate, blend
from cyfilters.breathing.tracker cimport (
    CLEAR_LOCK_NATS,
    MAX_SD_BPM,
    STRICT_LOCK_NATS,
    BreathingTracker,
)
from cyfilters.dsp.averager cimport Averager, averager, averager_step
from cyfilters.dsp.input_watch cimport InputWatch
from cyfilters.dsp.limiter cimport Limiter, limiter, limiter_restart, limiter_step
from cyfilters.heart.tracker cimport HeartTracker
from cyfilters.heart.train cimport rate_of
from cyfilters.presence.bed cimport Bed
from cyfilters.radar.beat_axis cimport BeatAxis
from cyfilters.radar.company cimport Company
from cyfilters.radar.demodulator cimport Demodulator
from cyfilters.radar.machines cimport MachineGuard
from cyfilters.tracker cimport BREATH_WINDOW_S, HIGHEST_RATE_HZ, PAUSE_S, Report, Tracker

from cyfilters.tracker import check_sample_rate

LOWEST_RATE_HZ = 10  # slower input loses count of a deep breath's turns
LOWEST_HEART_RATE_HZ = 20  # slower input cannot hold a beat's shape
WORKING_RATE_HZ = 125  # holds the heart sounds; faster input only costs time
cdef double CURVED_SPREAD_RADII = 0.5  # empirical: drift seldom bends this far round a circle
cdef double RING_MISFIT = 0.2  # empirical: the same for a thick ring
cdef double PLAINER_RATIO = 3  # of evidence; empirical: anything from 2 to 4 does as well
cdef double UNSHRUNK_SHARE = 0.5  # of the path's recent power: a pause leaves a fifth by its 8th s
cdef double SILENCE_S = 5  # half of a pause, and more than the rest between breaths
cdef double PHASE_ONLY_MISFIT = 1e-5  # -50 dB: a receiver's own noise leaves more
SLIP_TREND_S = 0.2  # short enough to follow the breath
SLIP_MEMORY_S = 2  # at least one beat
SLIP_DEVIATIONS = 2  # empirical: clips a fading echo's phase slips, which can pass for beats
cdef double SAME_RATE_SHARE = 0.1  # a "heart" this near the breathing rate is the breath
cdef double JUMP_SHARE = 0.1  # a mean over ten seconds seldom changes by this much
cdef int JUMP_S = 5  # in this time
cdef double MIN_FLATNESS = 0.4  # empirical: a rounder path has no long axis to follow
cdef double MAX_ROUGHNESS = 1  # midway between a chest and white noise


@cython.final
cdef class RadarTracker(Tracker):
    cdef InputWatch watch
    cdef Averager[2] inputs
    cdef BeatAxis axis
    cdef Limiter limiter
    cdef bint holding, carries_heart
    cdef int on_arc_s, recent_rate_s
    cdef double last_rate
    cdef readonly Bed bed
    cdef MachineGuard machines
    cdef readonly Company company
    cdef readonly Demodulator demodulator
    cdef readonly HeartTracker heart
    cdef readonly BreathingTracker by_distance, by_rotation
    cdef readonly double distance, rotation

    def __init__(self, double sample_rate_hz):
        check_sample_rate(sample_rate_hz, LOWEST_RATE_HZ, HIGHEST_RATE_HZ)
        super().__init__(sample_rate_hz, 2)
        rate_hz = sample_rate_hz / max(1, sample_rate_hz // WORKING_RATE_HZ)
        self.inputs[0] = self.inputs[1] = averager(sample_rate_hz, rate_hz)
        self.watch = InputWatch(sample_rate_hz, 2)
        self.watch.dropout.last[0] = self.watch.dropout.last[1] = 0  # until the first sample
        self.demodulator, self.axis = Demodulator(rate_hz), BeatAxis(rate_hz)
        self.bed, self.machines = Bed(rate_hz), MachineGuard(rate_hz)
        self.limiter = limiter(SLIP_TREND_S * rate_hz, SLIP_MEMORY_S * rate_hz, SLIP_DEVIATIONS)
        self.company = Company(rate_hz)
        self.heart = HeartTracker(rate_hz)
        self.carries_heart = rate_hz >= 0.95 * LOWEST_HEART_RATE_HZ
        self.by_distance = BreathingTracker(rate_hz, STRICT_LOCK_NATS)
        self.by_rotation = BreathingTracker(rate_hz, STRICT_LOCK_NATS)

    cdef void step(self, const double* sample) noexcept nogil:
        cdef const double* held = self.watch.dropout.last  # a short gap repeats the last sample
        if self.watch.step(sample) and not self.holding:
            self.begin()
        averager_step(&self.inputs[0], held[0])
        if not averager_step(&self.inputs[1], held[1]):
            return
        self.demodulator.step(self.inputs[0].mean, self.inputs[1].mean)
        self.bed.step(self.inputs[0].mean, self.inputs[1].mean)
        self.company.step(self.inputs[0].mean, self.inputs[1].mean)
        self.by_distance.disturbed = self.by_rotation.disturbed = self.bed.movement.disturbed
        self.distance += self.demodulator.along
        self.rotation += self.demodulator.turn
        self.by_distance.step(self.distance)
        self.by_rotation.step(self.rotation)
        if self.carries_heart:
            self.machines.step(self.demodulator.along, self.demodulator.across)
            self.feed_heart()

    cdef void feed_heart(self) noexcept nogil:
        """A phase given without its amplitude slips when the echo fades. I and Q do not."""
        self.axis.step(self.demodulator.last_x, self.demodulator.last_y)
        if self.axis.misfit < PHASE_ONLY_MISFIT:
            self.heart.features.step(limiter_step(&self.limiter, self.axis.along), 0)
        else:
            self.heart.features.step(self.axis.along, self.axis.across)

    cdef void report(self, Report* report) noexcept nogil:
        cdef bint spoiled = self.watch.faulty or self.watch.clipped
        report.fault = self.watch.faulty
        self.watch.begin_second()
        if spoiled and (report.fault or not self.bed.movement.burst_blocks):
            self.holding = False
            self.bed.lose_sight()
            self.restart()
            report.presence = self.bed.verdict
            return
        if self.bed.end_second(self.by_distance) or spoiled:
            self.demodulator.arc.forget()
            self.restart()
        else:
            self.demodulator.refit()
            self.report_breathing(report)
            if self.carries_heart:
                self.report_heart(report)
        self.by_distance.vouched = self.by_rotation.vouched = isfinite(report.heart_rate)
        self.bed.judge(report, self.by_distance)
        self.company.judge(report, self.demodulator.arc.spread_radii() > CURVED_SPREAD_RADII)

    cdef void begin(self) noexcept nogil:
        """Starts from the held sample, so that the end of a fault is no jump."""
        cdef int k
        self.holding = True
        self.demodulator.restart()
        self.axis.restart()
        self.bed.movement.started = False
        for k in range(2):
            self.inputs[k].total = self.inputs[k].filled * self.watch.dropout.last[k]

    cdef void restart(self) noexcept nogil:
        self.heart.restart()
        self.axis.restart()
        self.machines.restart()
        self.company.restart()
        limiter_restart(&self.limiter)
        self.by_distance.restart()
        self.by_rotation.restart()
        self.distance = self.rotation = 0

    cdef void report_heart(self, Report* report) noexcept nogil:
        cdef double breathing_rate = self.by_distance.rough_rate if self.by_distance.clear else 0
        cdef double rate
        self.recent_rate_s = max(self.recent_rate_s - 1, 0)
        if self.bed.is_long_empty() and not self.by_distance.locked:
            self.heart.stand_by()
            return
        self.heart.update(breathing_rate)
        self.heart.report(report)
        if not isfinite(report.heart_rate) and not report.interval_count:
            return
        rate = report.heart_rate if isfinite(report.heart_rate) else rate_of(&self.heart.held)
        if isfinite(report.breathing_rate):
            breathing_rate = report.breathing_rate
        if fabs(rate - breathing_rate) < SAME_RATE_SHARE * breathing_rate or not (
            self.machines.allows(self.heart, rate, self.bed, self.axis)
        ):
            report.heart_rate = report.heart_rate_sd = NAN
            report.interval_count = 0
        elif isfinite(report.heart_rate):
            if self.recent_rate_s and fabs(rate - self.last_rate) > JUMP_SHARE * self.last_rate:
                report.heart_rate = report.heart_rate_sd = NAN  # until the next second agrees
            self.last_rate, self.recent_rate_s = rate, JUMP_S

    cdef void report_breathing(self, Report* report) noexcept nogil:
        cdef Rate rate
        self.update_by_distance()
        self.on_arc_s = min(self.on_arc_s + 1, BREATH_WINDOW_S) if self.demodulator.arc.clean else 0
        # A thick ring can pass for an arc for a while, and its breath must not be dropped then.
        if self.demodulator.arc.clean and (
            isfinite(self.by_distance.rate) and not self.is_distance_folded()
            or not self.by_rotation.locked
        ):
            self.by_rotation.stand_by()
            rate = Rate(self.by_distance.rate, self.by_distance.rate_sd)
        else:
            self.update_by_rotation()
            rate = self.rate_of_both()
        if rate.sd <= MAX_SD_BPM:
            report.breathing_rate, report.breathing_rate_sd = rate.value, rate.sd

    cdef bint is_distance_folded(self) noexcept nogil:
        """Whether its count still spans breaths off the arc, as when AC coupling settles."""
        return (
            self.on_arc_s < BREATH_WINDOW_S
            and self.by_distance.evidence < self.by_rotation.evidence
        )

    cdef void update_by_distance(self) noexcept nogil:
        cdef bint was_locked = self.by_distance.locked
        # Only a moving reflector goes round a circle, so even breaths then need no more proof.
        cdef bint curved = self.demodulator.arc.spread_radii() > CURVED_SPREAD_RADII
        cdef double clear_nats = 0 if curved else CLEAR_LOCK_NATS
        self.bed.circling = self.demodulator.arc.clean_spread if curved else 0
        self.bed.set_thresholds(self.by_distance, STRICT_LOCK_NATS, clear_nats)
        self.by_distance.update(
            self.demodulator.arc.clean
            or self.demodulator.flatness() > MIN_FLATNESS
            or self.by_distance.clear and self.by_distance.still_s > 2
        )
        # What aliases down from a fan or from noise is small beside what stays fast.
        if self.by_distance.locked and not was_locked and (
            self.by_distance.amplitude ** 2 < self.demodulator.fast_power
        ):
            self.by_distance.restart()
        # Off the arc whole turns are folded small, which is no pause: the path is as large as ever.
        if not self.demodulator.arc.clean and SILENCE_S + 2 < self.by_distance.still_s < PAUSE_S:
            if self.demodulator.path_power > UNSHRUNK_SHARE * self.demodulator.mean_power:
                self.by_distance.stand_by()

    cdef void update_by_rotation(self) noexcept nogil:
        cdef bint curved = self.demodulator.ring.misfit() < RING_MISFIT
        cdef double clear_nats = 0 if curved else CLEAR_LOCK_NATS
        self.bed.set_thresholds(self.by_rotation, STRICT_LOCK_NATS, clear_nats)
        self.by_rotation.update(True)
        if self.demodulator.roughness() > MAX_ROUGHNESS:
            self.by_rotation.restart()

    cdef Rate rate_of_both(self) noexcept nogil:
        """Both views count, unless one is far the plainer or the long axis folds the breath."""
        cdef Rate along = Rate(self.by_distance.rate, self.by_distance.rate_sd)
        cdef Rate around = Rate(self.by_rotation.rate, self.by_rotation.rate_sd)
        cdef double along_nats = self.by_distance.evidence * self.by_distance.locked
        cdef double around_nats = self.by_rotation.evidence * self.by_rotation.locked
        # Whole turns appear along any one axis as a harmonic of the breath.
        cdef int signs_of_turns = (
            (self.demodulator.flatness() < MIN_FLATNESS)
            + (self.demodulator.ring.misfit() < self.demodulator.ring.line_misfit())
            + (around_nats > 0 and self.by_distance.rough_rate > 1.5 * self.by_rotation.rough_rate)
        )
        # Rotation is blind to size, so it need not stop when the breath does.
        if self.by_distance.paused or self.bed.is_still_for(SILENCE_S):
            around = Rate(NAN, NAN)
        if signs_of_turns >= 2 or around_nats > PLAINER_RATIO * along_nats:
            return around
        if along_nats > PLAINER_RATIO * around_nats:
            return along
        return blend(along, around, along.sd ** 2 / (along.sd ** 2 + around.sd ** 2))
