from cyfilters.dsp.averager cimport Averager
from cyfilters.dsp.biquad cimport Bandpass
from cyfilters.dsp.mains cimport HumFilter

cdef enum:
    KEPT_S = 12  # the rate's window, and the beat before it
    MAX_PEAKS = 64  # peaks are 0.2 s apart or more
    MAX_TAPS = 40
    LEVELS_A_SECOND = 25  # enough to find the quiet between beats


cdef struct Peak:
    double time_s, height


cdef class QrsPeaks:
    cdef double rate_hz, delay_s
    cdef HumFilter hum
    cdef Bandpass band
    cdef double[MAX_TAPS] window
    cdef double[2 * MAX_TAPS] squares
    cdef int taps, head
    cdef double last, before
    cdef long long samples
    cdef Averager averager
    cdef double[LEVELS_A_SECOND] levels
    cdef int level_count
    # Oldest first. The newest peak may yet give way to a higher one.
    cdef Peak[MAX_PEAKS] peaks
    cdef int count
    # The envelope's lower quartile in each of the last seconds, oldest first.
    cdef double[KEPT_S] floors
    cdef int seconds

    cdef void step(self, double value) noexcept nogil
    cdef void end_second(self) noexcept nogil
    cdef void restart(self) noexcept nogil
    cdef double now_s(self) noexcept nogil
    cdef void add(self, Peak peak) noexcept nogil
