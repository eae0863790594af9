"""The AAR spectrum in hertz. Beats are its samples, so it ends at half the heart rate."""

cimport cython
from libc.math cimport lround
from libc.string cimport memset

cdef double BIN_HZ = 0.005  # eight bins below the LF band
cdef double SMOOTHING_S = 20  # empirical: a steady picture against following a change
cdef int POINTS_PER_BIN = 4  # peaks can be narrower than a bin

FREQUENCIES_HZ = [(k + 0.5) * BIN_HZ for k in range(BINS)]


@cython.final
cdef class Spectrum:
    cdef void reset(self) noexcept nogil:
        memset(self.density, 0, sizeof(self.density))
        self.learnt_s = 0

    cdef void update(self, Aar aar, double beat_hz) noexcept nogil:
        cdef double[BINS] latest
        cdef double step_hz = BIN_HZ / POINTS_PER_BIN, total = 0, shape, weight
        cdef int k
        memset(latest, 0, sizeof(latest))
        for k in range(lround(beat_hz / 2 / step_hz)):
            shape = aar.shape((k + 0.5) * step_hz / beat_hz)
            total += shape
            if k < BINS * POINTS_PER_BIN:
                latest[k // POINTS_PER_BIN] += shape
        self.learnt_s += 1 / beat_hz
        weight = 1 / (beat_hz * min(self.learnt_s, SMOOTHING_S))
        # Scaled to the measured power: the model's own explodes when a pole nears the unit circle.
        for k in range(BINS):
            self.density[k] += weight * (aar.power * latest[k] / (total * BIN_HZ) - self.density[k])
