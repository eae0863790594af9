from cyfilters.contact.channels cimport Channel

cdef enum:
    MAX_RAW = 528  # a second at under 500 Hz, and the ends that a spike is judged by
    MAX_SLOPES = 512  # 2.2 s at under 188 Hz, and padding
    MAX_FRAMES = 160  # the same at under 63 Hz
    MAX_TAPS = 40
    MAX_SPAN = 64  # slopes in a template, or lags at which it is tried
    TEMPLATES = 4  # the usual beat, two ectopic ones and a stray
    LEVEL_S = 16  # holds six beats even around a long pause


# What one lead shows around one instant. Sizes are shares of the lead's usual QRS complex.
cdef struct View:
    double height  # the slopes up and down
    double sharpness  # the tightest bend
    double imbalance  # 0 if the slopes up and down are equal, 1 if one is missing
    double likeness  # correlation with the usual beat or the other one, whichever is nearer
    double noise


# How a template fits at each lag: sums over the leads of weighted products of `detail`.
cdef struct Fit:
    double products[MAX_SPAN]
    double beat_energies[MAX_SPAN]
    double template_energy


cdef class EcgLead(Channel):
    cdef double total
    cdef int summed, input_stride
    cdef double[MAX_RAW] raw
    cdef int raw_count, spike_samples, raw_stride
    cdef double slope_rate_hz, frame_rate_hz, rough_gain
    cdef double[MAX_TAPS] kernel, window, seen_shape
    cdef double[2][MAX_TAPS] shapes  # unit vectors: the usual beat, and the latest other one
    cdef double[2] likenesses
    cdef double[TEMPLATES][MAX_SPAN] templates  # mean `detail`; all leads' are of the same beats
    cdef int template_half, lag_half
    cdef int kernel_half, window_half, frame_stride, noise_frames, kept_frames
    # Oldest first. A frame is every `frame_stride`th slope.
    cdef double[MAX_SLOPES] wave, slope, squares
    cdef double[MAX_SLOPES] detail  # the slope with its sharp parts raised, which time a beat best
    cdef double[MAX_FRAMES] power, quietness
    cdef int count, frames
    cdef long long first_frame
    # The greatest in each of the last seconds, as rings, and what is usual among them.
    cdef double[LEVEL_S] heights, bends
    cdef double height, bend
    cdef double noise  # of late: quick to rise and slow to fall
    cdef double floor  # the envelope between beats, which flutter and movement raise
    cdef double hiss, usual_hiss  # with any hum; of this second, and of those with beats
    cdef long long seconds

    cdef int take_second(self) noexcept nogil
    cdef void differentiate(self, int start) noexcept nogil
    cdef void take_levels(self, int start) noexcept nogil
    cdef void take_noise(self, int start) noexcept nogil
    cdef double time_of(self, double frame) noexcept nogil
    cdef double noise_at(self, int frame) noexcept nogil
    cdef View view(self, double frame) noexcept nogil
    cdef void learn_shape(self) noexcept nogil
    cdef void add_fit(self, Fit* fit, int template, int centre, double weight) noexcept nogil
    cdef void add_deflection(self, double* squares, int centre, double weight) noexcept nogil
    cdef void learn_template(self, int template, double place, double share) noexcept nogil
    cdef bint sounds_attached(self) noexcept nogil
