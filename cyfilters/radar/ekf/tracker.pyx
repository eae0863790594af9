"""The `ekf` method: Rahman and Kim's I and Q filters, and when to believe them."""

from libc.math cimport M_PI, fabs, isfinite

from cyfilters.dsp.input_watch cimport InputWatch
from cyfilters.dsp.moments cimport variance_of
from cyfilters.radar.ekf.arc cimport ArcFit
from cyfilters.radar.ekf.channel cimport BREATHING, HEART, ChannelEkf, Observation
from cyfilters.radar.ekf.choice cimport ChannelChoice
from cyfilters.radar.ekf.spectrum cimport Line, end_phase_rad, strongest_line
from cyfilters.tracker cimport HEART_WINDOW_S, HIGHEST_RATE_HZ, Report, Tracker

cdef double MIN_SAMPLE_RATE_HZ = 10  # over twice the top of the heart's search band
# A real beat moves the chest at up to 10 Hz; slower sampling folds that into the heart's band.
cdef double MIN_HEART_SAMPLE_RATE_HZ = 20

# Wider than Table 1, so that a rhythm outside its range is seen to be outside.
cdef double[2] SEARCH_LOW_HZ = [0.05, 0.85]
cdef double[2] SEARCH_HIGH_HZ = [0.85, 4.0]
cdef double MIN_SHARE = 0.6  # of the band's power: the model has only one sinusoid there
cdef double MIN_PROMINENCE = 20  # power over the band's median, which noise seldom reaches
cdef double[2] MAX_DISAGREEMENT_HZ = [0.05, 0.15]  # the line lags the filter by half a window
cdef int[2] SETTLING_S = [10, 5]  # slow drift can pass for breathing, but seldom this long

cdef double STRAY_MOTION_S = 0.25  # R counts unmodelled motion as noise that lasts this long
cdef double MIN_LAST_BREATH_SHARE = 0.1  # of the window's power, which outlasts the breathing
cdef double MAX_UNEXPLAINED_SHARE = 0.25  # of the breath's power; empirical: more is a lost lock
cdef double MAX_STRAY_MULTIPLE = 10  # allowed on top of that, as stray motion comes in bursts


cdef class RadarEkf(Tracker):
    """Takes I and Q. The filters step every sample; their model is refitted every second."""

    cdef ChannelEkf i_filter, q_filter
    cdef ChannelChoice choice
    cdef InputWatch watch
    cdef ArcFit arc
    cdef Line[2] lines
    cdef bint running
    cdef double[2] innovation_energy
    cdef int[2][2] locked_s  # by channel, then rhythm

    def __init__(self, double sample_rate_hz):
        if not MIN_SAMPLE_RATE_HZ <= sample_rate_hz <= <int>HIGHEST_RATE_HZ:
            raise ValueError(
                f"the radar's sample rate must be {MIN_SAMPLE_RATE_HZ:g} to "
                f"{<int>HIGHEST_RATE_HZ} Hz, not {sample_rate_hz:g}"
            )
        super().__init__(sample_rate_hz, 2)
        self.i_filter = ChannelEkf(sample_rate_hz)
        self.q_filter = ChannelEkf(sample_rate_hz)
        self.choice = ChannelChoice(sample_rate_hz)
        self.watch = InputWatch(sample_rate_hz, 2)
        self.arc = ArcFit(sample_rate_hz)

    cdef void step(self, const double* sample) noexcept nogil:
        if self.watch.step(sample):
            if self.running:
                self.innovation_energy[0] += self.i_filter.step(sample[0]) ** 2
                self.innovation_energy[1] += self.q_filter.step(sample[1]) ** 2
        elif self.running:
            self.i_filter.predict()
            self.q_filter.predict()
        if isfinite(self.watch.dropout.last[0]):
            self.choice.step(self.watch.dropout.last)
            self.arc.step(self.watch.dropout.last)

    cdef void report(self, Report* report) noexcept nogil:
        cdef bint was_running = self.running
        report.fault = self.watch.faulty
        if self.watch.faulty or self.watch.clipped:
            self.arc.forget()
        self.watch.begin_second()
        self.running = self.arc.fit() and self.find_lines()
        if not self.running:
            return
        self.supervise(self.i_filter, 0, was_running)
        self.supervise(self.q_filter, 1, was_running)
        # Where the two filters agree the choice makes no difference, so it is always made.
        if self.choice.channel() == 0:
            self.publish(self.i_filter, self.locked_s[0], report)
        else:
            self.publish(self.q_filter, self.locked_s[1], report)

    cdef const double* latest_swing(self, int count) noexcept nogil:
        return &self.arc.swing_rad[self.arc.point_count - count]

    cdef int window_points(self, int rhythm) noexcept nogil:
        if rhythm == BREATHING:
            return self.arc.point_count
        return <int>(HEART_WINDOW_S * self.arc.point_rate_hz)

    cdef bint find_lines(self) noexcept nogil:
        """Returns whether there is breathing to track."""
        cdef int rhythm, count
        for rhythm in range(2):
            count = self.window_points(rhythm)
            self.lines[rhythm] = strongest_line(
                self.latest_swing(count),
                count,
                self.arc.point_rate_hz,
                SEARCH_LOW_HZ[rhythm],
                SEARCH_HIGH_HZ[rhythm],
            )
        if not self.is_present(BREATHING):
            return False
        count = <int>(self.arc.point_rate_hz / self.lines[BREATHING].rate_hz)
        return (
            variance_of(self.latest_swing(count), count)
            > MIN_LAST_BREATH_SHARE * self.lines[BREATHING].amplitude ** 2 / 2
        )

    cdef bint is_present(self, int rhythm) noexcept nogil:
        """Whether the rhythm looks as the model says: one clear sinusoid within its range."""
        cdef const Line* line = &self.lines[rhythm]
        return (
            line.share > MIN_SHARE
            and line.prominence > MIN_PROMINENCE
            and self.i_filter.rhythms[rhythm].min_rad_s
            <= 2 * M_PI * line.rate_hz
            <= self.i_filter.rhythms[rhythm].max_rad_s
        )

    cdef Observation observation(self, int channel) noexcept nogil:
        cdef Observation model
        cdef double stray_variance = self.lines[BREATHING].stray_variance
        cdef int rhythm
        model.offset = self.arc.centre[channel]
        model.amplitude = self.arc.radius
        model.theta_rad = self.arc.theta_rad - channel * M_PI / 2
        for rhythm in range(2):
            model.depth_rad[rhythm] = (
                self.arc.direction * self.lines[rhythm].amplitude * self.is_present(rhythm)
            )
        if not self.is_present(HEART):
            stray_variance += self.lines[HEART].amplitude ** 2 / 2
        model.noise_variance = self.arc.radius ** 2 * self.sample_rate_hz * (
            self.lines[HEART].noise_variance / self.arc.point_rate_hz
            + STRAY_MOTION_S * stray_variance
        )
        return model

    cdef bint explains_last_second(self, int channel) noexcept nogil:
        cdef const Line* breath = &self.lines[BREATHING]
        # Beyond about a radian, a deeper breath no longer makes I or Q any larger.
        cdef double breath_variance = min(breath.amplitude, 1.0) ** 2 / 2
        return self.innovation_energy[channel] / self.sample_rate_hz < self.arc.radius ** 2 * (
            MAX_UNEXPLAINED_SHARE * breath_variance + MAX_STRAY_MULTIPLE * breath.stray_variance
        )

    cdef void supervise(self, ChannelEkf ekf, int channel, bint was_running) noexcept nogil:
        """Gives a filter the new model, and restarts any rhythm that it has lost."""
        cdef bint following = was_running and self.explains_last_second(channel)
        cdef int rhythm
        for rhythm in range(2):
            following = (
                following
                and self.is_present(rhythm)
                and ekf.observation.depth_rad[rhythm] != 0  # it was in last second's model
                and fabs(ekf.rate_hz(rhythm) - self.lines[rhythm].rate_hz)
                < MAX_DISAGREEMENT_HZ[rhythm]
            )  # carried over: a lost breath takes the far smaller heartbeat with it
            if following:
                self.locked_s[channel][rhythm] += 1
            else:
                self.locked_s[channel][rhythm] = 0
                self.restart(ekf, rhythm)
        ekf.observation = self.observation(channel)
        self.innovation_energy[channel] = 0

    cdef void restart(self, ChannelEkf ekf, int rhythm) noexcept nogil:
        cdef double rate_hz = self.lines[rhythm].rate_hz
        cdef int count = self.window_points(rhythm)
        if rhythm == BREATHING:  # the last two breaths give a fresher phase
            count = min(count, <int>(2 * self.arc.point_rate_hz / rate_hz))
        ekf.start(
            rhythm,
            end_phase_rad(self.latest_swing(count), count, self.arc.point_rate_hz, rate_hz),
            rate_hz,
        )

    cdef void publish(self, ChannelEkf ekf, const int* locked_s, Report* report) noexcept nogil:
        if locked_s[BREATHING] < SETTLING_S[BREATHING]:
            return
        if not ekf.is_pinned(BREATHING):
            report.breathing_rate = 60 * ekf.rate_hz(BREATHING)
            report.breathing_rate_sd = 60 * ekf.rate_sd_hz(BREATHING)
        if self.sample_rate_hz < MIN_HEART_SAMPLE_RATE_HZ:
            return
        if locked_s[HEART] >= SETTLING_S[HEART] and not ekf.is_pinned(HEART):
            report.heart_rate = 60 * ekf.rate_hz(HEART)
            report.heart_rate_sd = 60 * ekf.rate_sd_hz(HEART)
