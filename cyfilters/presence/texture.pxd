from cyfilters.dsp.mains cimport HumFilter

cdef enum:
    TEXTURE_BINS = 15  # 4 to 59 Hz
    CLEAR_BINS = 11  # to 43 Hz, below the notches for hum
    LONGEST_BLOCK = 64


cdef class Texture:
    cdef double rate_hz
    cdef HumFilter[2] hum
    cdef double[2] origin, last
    cdef double steps[2][LONGEST_BLOCK]
    cdef double waves[LONGEST_BLOCK / 2][TEXTURE_BINS][2]
    cdef int length, filled, blocks
    cdef bint started
    cdef double[TEXTURE_BINS] latest_db, mean_db, flicker_db, white_db
    cdef readonly bint has_tone, has_flutter, may_flutter
    cdef readonly double flutter_density, noise_density

    cpdef void restart(self) noexcept nogil
    cpdef void step(self, double x, double y) noexcept nogil
    cpdef void end_second(self) noexcept nogil
    cdef void end_block(self) noexcept nogil
