from cyfilters.dsp.averager cimport Averager

cdef enum:
    CHANNELS = 3  # I, Q and the area that the point sweeps
    POINT_RATE_HZ = 4  # five points to the fastest breath
    POINTS = 150 * POINT_RATE_HZ  # two full slips, at one breath a minute apart
    SPARE_POINTS = 40  # so that the points seldom have to be moved
    FRAMES = 80  # two to a breath
    MAX_TAPS = 2 * 15 * POINT_RATE_HZ  # two breaths of 15 s


cdef class Winding:
    cdef readonly double evidence, breaths, second_share, centre_rate
    cdef double rate_hz, gain, origin_x, origin_y, last_x, last_y, centre_x, centre_y, area
    cdef bint started
    cdef int point_count, frame_count, taps
    cdef Averager[CHANNELS] averagers
    cdef double points[CHANNELS][POINTS + SPARE_POINTS]
    cdef int[FRAMES] starts  # the newest first
    cdef double complex frames[FRAMES][CHANNELS]
    cdef double motion  # the path's mean variance within a frame
    cdef double xx, yy, xy  # the covariance of the frames' I and Q
    cdef double complex slip[CHANNELS][CHANNELS]

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void measure(self, double breathing_rate) noexcept nogil
    cdef bint place_frames(self, double period) noexcept nogil
    cdef void take_frames(self, double period, int harmonic) noexcept nogil
    cdef double relative_rate(self) noexcept nogil
    cdef double complex product(self, int j, int k) noexcept nogil
    cdef void whiten_plane(self) noexcept nogil
    cdef void whiten_area(self) noexcept nogil
    cdef double wind(self, int channels) noexcept nogil
    cdef double weaker_power(self) noexcept nogil
    cdef double power_along(self, double x, double y) noexcept nogil
