"""One ECG lead: its last two seconds without spikes, their slope, and the size of its usual beat.

The work is done once a second, with centred filters. Their newest outputs assume that the trace
stays where it is, and are worked out again a second later.
"""

cimport cython
from libc.math cimport INFINITY, M_PI, cos, exp, fabs, sqrt
from libc.string cimport memmove, memset

from cyfilters.contact.channels cimport hold
from cyfilters.contact.spikes cimport cut_spikes
from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles

from cyfilters.contact.channels import FLAT_HEART_S

SPIKE_RATE_HZ = 250  # tells a spike from an R wave; faster input only costs time
SLOPE_RATE_HZ = 125  # holds the QRS band
FRAME_RATE_HZ = 42  # holds its envelope
WIDEST_SPIKE_S = 0.0125  # a pacing spike after a recorder's filter; an R wave is twice as wide
SMOOTHING_S = 0.012  # an SD; the slope then passes 6 to 22 Hz, between T waves and muscle
ROUGH_HZ = 11.5  # above it the envelope favours sharp detail, which slow artefacts lack
QRS_S = 0.18  # the widest complex, so that its lobes merge into one peak
TEMPLATE_S = 0.24  # the widest complex, whose apex may be off its middle
LAG_S = 0.11  # either way: the envelope may favour either end of a wide complex
NOISE_S = 0.45  # either side of a peak: reaches the quiet between beats
KEPT_S = 1.15  # from before this second: the unsettled peaks and their surroundings
cdef double LEVEL_RANK = 0.35  # share of seconds with more than the usual: artefacts against pauses
cdef double HISS_CHANGE = 3  # a factor; an electrode that comes off changes the hiss by more
cdef double HISS_SHARE = 0.15  # of the usual beat; with more, the trace's end looks like a beat
cdef double ALIKE = 0.7  # correlation; a beat with less has another shape
cdef double RESOLUTION = 1e-3  # of the usual beat; anything smaller counts as silence


def slope_kernel(rate_hz):
    """A Gaussian's derivative, with a zero at 50 and at 60 Hz wherever sampling has folded them."""
    stages, variance = [[-1, 0, 1]], (SMOOTHING_S * rate_hz) ** 2 - 1 / 3.0
    for mains_hz in (50, 60):
        if abs(mains_hz - rate_hz * round(mains_hz / rate_hz)) >= 35:
            middle = -2 * cos(2 * M_PI * mains_hz / rate_hz)
            stages.append([1, middle, 1])
            variance -= 2 / (2 + middle)
    if variance > 0.1:
        half = max(1, round(2.5 * sqrt(variance)))
        stages.append([exp(-k * k / (2 * variance)) for k in range(-half, half + 1)])
    kernel = [1]
    for stage in stages:
        product = [0] * (len(kernel) + len(stage) - 1)
        for j, a in enumerate(kernel):
            for k, b in enumerate(stage):
                product[j + k] += a * b
        kernel = product
    return [tap / sum(kernel[len(kernel) // 2 :]) for tap in kernel]  # a step of 1 gives 1


@cython.final
cdef class EcgLead(Channel):
    def __init__(self, double sample_rate_hz):
        super().__init__(sample_rate_hz, FLAT_HEART_S, SPIKE_RATE_HZ)
        self.input_stride = round(sample_rate_hz / self.rate_hz)
        self.spike_samples = int(WIDEST_SPIKE_S * self.rate_hz)
        self.raw_stride = max(1, round(self.rate_hz / SLOPE_RATE_HZ))
        self.slope_rate_hz = self.rate_hz / self.raw_stride
        self.frame_stride = max(1, round(self.slope_rate_hz / FRAME_RATE_HZ))
        self.frame_rate_hz = self.slope_rate_hz / self.frame_stride
        self.noise_frames = round(NOISE_S * self.frame_rate_hz)
        self.rough_gain = 1 / (2 - 2 * cos(2 * M_PI * ROUGH_HZ / self.slope_rate_hz))
        kernel = slope_kernel(self.slope_rate_hz)
        self.kernel_half = len(kernel) // 2
        for k, tap in enumerate(kernel):
            self.kernel[k] = tap
        self.window_half = round(QRS_S * self.slope_rate_hz / 2)
        for k in range(-self.window_half, self.window_half + 1):
            tap = cos(M_PI / 2 * k / (self.window_half + 1)) ** 2
            self.window[k + self.window_half] = tap / (self.window_half + 1)
        self.template_half = round(TEMPLATE_S * self.slope_rate_hz / 2)
        self.lag_half = round(LAG_S * self.slope_rate_hz)
        self.raw_count = 2
        self.frames = self.kept_frames = int(KEPT_S * self.frame_rate_hz)
        self.count, self.first_frame = self.frames * self.frame_stride, -self.frames

    def traces(self):
        """Rows of (time in s, trace without spikes, slope) that are held now."""
        return [
            (self.time_of(<double>k / self.frame_stride), self.wave[k], self.slope[k])
            for k in range(self.count)
        ]

    cdef void step(self, const double* sample) noexcept nogil:
        """Sums whole samples, which is quicker than a channel's averager."""
        hold(self, sample)
        self.total += self.held
        self.summed += 1
        if self.summed == self.input_stride:
            self.raw[self.raw_count] = self.total
            self.raw_count += 1
            self.total = self.summed = 0

    cdef void measure(self, bint needed) noexcept nogil:
        cdef int start = self.take_second()
        self.differentiate(start)
        self.take_levels(start)
        self.take_noise(start)

    cdef void restart(self) noexcept nogil:
        """Time runs on, in step with the other leads."""
        memset(self.raw, 0, sizeof(self.raw))
        memset(self.wave, 0, sizeof(self.wave))
        memset(self.shapes, 0, sizeof(self.shapes))
        memset(self.templates, 0, sizeof(self.templates))
        self.take_second()
        self.differentiate(0)
        self.height = self.bend = self.hiss = self.usual_hiss = self.total = self.seconds = 0

    cdef int take_second(self) noexcept nogil:
        """Moves `raw` into `wave`, and returns where the new part starts."""
        cdef int stride = self.raw_stride, j, k
        cdef int fresh = (self.raw_count - self.spike_samples - 3) // stride
        cdef int frames = self.frames - self.kept_frames
        cdef int dropped = frames * self.frame_stride, start = self.count - dropped
        cdef double total
        memmove(self.wave, &self.wave[dropped], start * sizeof(double))
        memmove(self.slope, &self.slope[dropped], start * sizeof(double))
        memmove(self.detail, &self.detail[dropped], start * sizeof(double))
        memmove(self.squares, &self.squares[dropped], start * sizeof(double))
        memmove(self.power, &self.power[frames], (self.frames - frames) * sizeof(double))
        memmove(self.quietness, &self.quietness[frames], (self.frames - frames) * sizeof(double))
        self.first_frame += frames
        cut_spikes(&self.raw[2], fresh * stride, self.spike_samples)
        for k in range(fresh):
            total = 0
            for j in range(stride):
                total += self.raw[2 + k * stride + j]
            self.wave[start + k] = total
        self.raw_count -= fresh * stride
        memmove(self.raw, &self.raw[fresh * stride], self.raw_count * sizeof(double))
        self.count = start + fresh
        self.frames = (self.count - 1) // self.frame_stride + 1
        return start

    cdef void differentiate(self, int start) noexcept nogil:
        """Brings the slope and its envelope, `power`, up to date with the wave from `start` on."""
        cdef int half = self.kernel_half, end = self.count, stride = self.frame_stride, j, k
        cdef double* slope = self.slope
        cdef const double* wave = self.wave
        cdef double tap, rough, gain = self.rough_gain
        start = max(start - half, half + 2)
        for k in range(end, end + half):
            self.wave[k] = wave[end - 1]
        if self.hiss > HISS_SHARE * self.height:
            end -= half
        for k in range(start, self.count + self.window_half + 2):
            slope[k] = 0
        for j in range(1, half + 1):
            tap = self.kernel[half + j]
            for k in range(start, end):
                slope[k] += tap * (wave[k + j] - wave[k - j])
        for k in range(start - 1, self.count + self.window_half):
            rough = gain * (slope[k - 1] - 2 * slope[k] + slope[k + 1])
            self.squares[k] = (slope[k] * slope[k] + rough * rough) * 0.25
            self.detail[k] = slope[k] - rough
        half = self.window_half
        for k in range(max(start - half, half + stride) // stride, self.frames):
            self.power[k] = sum_of_products(self.window, &self.squares[k * stride - half], half)
            self.quietness[k] = 1 / (sqrt(self.power[k]) + RESOLUTION * self.height + 1e-100)

    cdef void take_levels(self, int start) noexcept nogil:
        cdef double up = 0, down = 0, bend = 0
        cdef int k
        for k in range(start - self.kernel_half, self.count - self.kernel_half):
            up, down = max(up, self.slope[k]), max(down, -self.slope[k])
            bend = max(bend, fabs(self.slope[k] - self.slope[k - 1]))
        self.heights[self.seconds % LEVEL_S] = both_ways(up, down)
        self.bends[self.seconds % LEVEL_S] = bend
        self.seconds += 1
        self.height = usual(self.heights, min(self.seconds, LEVEL_S), self.height)
        self.bend = usual(self.bends, min(self.seconds, LEVEL_S), self.bend)

    cdef void take_noise(self, int start) noexcept nogil:
        """The hiss is the roughness of the wave in the quietest fifth of the second."""
        cdef int j, k, block = (self.count - start) // 5, span = 2 * self.noise_frames
        cdef double rough, noise, least = INFINITY
        self.hiss = INFINITY
        for j in range(5):
            rough = 0
            for k in range(start + j * block, start + (j + 1) * block):
                rough += fabs(self.wave[k] - 2 * self.wave[k - 1] + self.wave[k - 2])
            self.hiss = min(self.hiss, rough / block + RESOLUTION * self.height)
        if self.seconds <= 2 or self.usual_hiss == 0:
            self.usual_hiss = self.hiss
        elif self.heights[(self.seconds - 1) % LEVEL_S] > self.height / 2:
            self.usual_hiss += (min(self.hiss, 2 * self.usual_hiss) - self.usual_hiss) / 4
        if self.height > 0:
            noise = max(self.noise_at(self.frames), self.noise_at(self.frames - span))
            self.noise += (noise - self.noise) * (1 if noise > 2 * self.noise else 0.2)
            for k in range(self.frames - span - 4, self.frames - 4):
                least = min(least, self.power[k])
            least = min(1, sqrt(least) / self.height)
            self.floor += (least - self.floor) / min(self.seconds, LEVEL_S // 2)

    cdef bint sounds_attached(self) noexcept nogil:
        """Whether this second's hiss is that of the seconds with beats."""
        return self.usual_hiss / HISS_CHANGE < self.hiss < self.usual_hiss * HISS_CHANGE

    cdef double time_of(self, double frame) noexcept nogil:
        cdef double slopes = (self.first_frame + frame) * self.frame_stride + 0.5
        return slopes / self.slope_rate_hz - 0.5 / self.watch.sample_rate_hz

    cdef double noise_at(self, int frame) noexcept nogil:
        """The envelope's harmonic mean, which beats hardly raise, on the noisier side."""
        cdef int k, end = min(frame + self.noise_frames + 1, self.frames - 2)
        cdef int start = max(0, end - 2 * self.noise_frames - 1)
        cdef double before = 0, after = 0
        for k in range(self.noise_frames):
            before += self.quietness[start + k]
            after += self.quietness[end - 1 - k]
        return min(1 / RESOLUTION, self.noise_frames / (min(before, after) * self.height))

    cdef View view(self, double frame) noexcept nogil:
        cdef int k, half = self.window_half, centre = <int>(frame * self.frame_stride)
        cdef double share = frame * self.frame_stride - centre, up = 0, down = 0, bend = 0
        cdef const double* slope = &self.slope[centre - half]
        for k in range(2 * half + 1):
            self.seen_shape[k] = slope[k] + share * (slope[k + 1] - slope[k])
            up, down = max(up, slope[k]), max(down, -slope[k])
            bend = max(bend, fabs(slope[k + 1] - slope[k]))
        normalise(self.seen_shape, half)
        for k in range(2):
            self.likenesses[k] = sum_of_products(self.seen_shape, self.shapes[k], half)
        if centre + half // 2 >= self.count:  # its way back is yet to come
            up = down = max(up, down)
        return View(
            both_ways(up, down) / self.height,
            bend / self.bend,
            fabs(up - down) / (max(up, down) + 1e-100),
            max(self.likenesses[0], self.likenesses[1]),
            self.noise_at(<int>frame),
        )

    cdef void learn_shape(self) noexcept nogil:
        """Takes the peak last viewed for a beat."""
        cdef int j, k
        cdef double share
        for j in range(1 + (self.likenesses[0] < ALIKE)):
            share = 0.5 if j else 0.1  # the other shape is that of the last few, as in a run
            for k in range(2 * self.window_half + 1):
                self.shapes[j][k] += share * (self.seen_shape[k] - self.shapes[j][k])
            normalise(self.shapes[j], self.window_half)

    cdef void add_fit(self, Fit* fit, int template, int centre, double weight) noexcept nogil:
        cdef int k, half = self.template_half
        cdef const double* shape = self.templates[template]
        cdef const double* slope = &self.detail[centre - self.lag_half - half]
        cdef double energy = sum_of_products(slope, slope, half)
        fit.template_energy += weight * sum_of_products(shape, shape, half)
        for k in range(2 * self.lag_half + 1):
            fit.products[k] += weight * sum_of_products(shape, &slope[k], half)
            fit.beat_energies[k] += weight * energy
            energy += slope[k + 2 * half + 1] ** 2 - slope[k] ** 2

    cdef void add_deflection(self, double* squares, int centre, double weight) noexcept nogil:
        """Of the smoothed wave from where it stood before the beat, over a template's span."""
        cdef const double* slope = &self.slope[centre - self.template_half]
        cdef double level = 0
        cdef int k
        for k in range(2 * self.template_half + 1):
            squares[k] += weight * (level + slope[k] / 2) ** 2
            level += slope[k]

    cdef void learn_template(self, int template, double place, double share) noexcept nogil:
        """`place` is the beat's, in slopes."""
        cdef double* shape = self.templates[template]
        cdef const double* slope = &self.detail[<int>place - self.template_half]
        cdef double part = place - <int>place
        cdef int k
        for k in range(2 * self.template_half + 1):
            shape[k] += share * (slope[k] + part * (slope[k + 1] - slope[k]) - shape[k])


cdef inline double sum_of_products(const double* a, const double* b, int half) noexcept nogil:
    """Over 2 · half + 1 values."""
    cdef Doubles total = doubles_of(0)
    cdef int k
    for k in range(half):
        total += as_doubles(a)[k] * as_doubles(b)[k]
    return sum_of_doubles(total) + a[2 * half] * b[2 * half]


cdef inline void normalise(double* shape, int half) noexcept nogil:
    cdef double scale = 1 / sqrt(sum_of_products(shape, shape, half) + 1e-200)
    cdef int k
    for k in range(2 * half + 1):
        shape[k] *= scale


cdef inline double both_ways(double up, double down) noexcept nogil:
    """The harmonic mean: a complex goes and comes back, while a jolt is steep one way only."""
    return 2 * up * down / (up + down + 1e-100)


cdef double usual(const double* greatest, int count, double guess) noexcept nogil:
    """The value that LEVEL_RANK of them exceed. It walks there from the last, and sorts nothing."""
    cdef int k, above, level, rank = <int>(LEVEL_RANK * count)
    cdef double higher, lower
    while True:
        above, level, higher, lower = 0, 0, INFINITY, 0
        for k in range(count):
            above += greatest[k] > guess
            level += greatest[k] == guess
        if above <= rank < above + level:
            return guess
        for k in range(count):
            higher = min(higher, greatest[k] if greatest[k] > guess else INFINITY)
            lower = max(lower, greatest[k] if greatest[k] < guess else 0)
        guess = higher if above > rank else lower
