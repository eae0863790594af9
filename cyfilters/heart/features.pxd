from cyfilters.dsp.band_bank cimport BandBank
from cyfilters.dsp.biquad cimport Bandpass

cdef enum:
    FEATURE_RATE_HZ = 50  # over twice the top of the highest wave
    WAVES = 5
    ENVELOPES = 3
    LANES = 8
    # The rows of `rows`: zeros, then up to 45 s of features that end at END, then zeros.
    MARGIN = 160
    END = 2410
    ROWS = 2570
    SLACK_ROWS = 1000  # `rows` slides along its store, and is copied back only at the far end
    RAW_ROWS = 192
    UNLEVELLED_ROWS = 1024  # the scored rows, and a power of two
    LEVEL_REACH = 30  # rows either side, so that the level spans a beat
    COUNTS_PER_UNIT = 256  # levelled features stay under 6


cdef class BeatFeatures:
    cdef double rate_hz
    cdef BandBank bands  # one for each lane, then one more for each envelope's second direction
    cdef Bandpass[ENVELOPES] envelope_bands
    cdef double envelope_decay
    cdef double[LANES] now, before
    cdef double until_next_row
    cdef int warm_up_rows
    cdef double raw[RAW_ROWS][LANES]
    cdef double unlevelled[UNLEVELLED_ROWS][WAVES]  # a ring, by the count of rows made
    cdef int raw_count, pending
    cdef double[2 * LEVEL_REACH + 1] level_window
    cdef float row_store[ROWS + SLACK_ROWS][LANES]
    cdef short count_store[ROWS + SLACK_ROWS][LANES]
    cdef int slid
    cdef float (*rows)[LANES]
    cdef short (*counts)[LANES]  # the same in whole numbers, for correlations
    # Degrees of freedom per row in each lane; 0 if it is muted, or the input too slow for it.
    cdef readonly float[LANES] dof
    cdef float[LANES] full_dof, low_hz
    cdef readonly int first
    cdef readonly long long rows_made

    cpdef void step(self, double along, double across) noexcept nogil
    cpdef int advance(self) noexcept nogil
    cpdef void restart(self) noexcept nogil
    cdef void add_row(self, double weight_before) noexcept nogil
    cdef void slide(self, int shift) noexcept nogil
    cdef void level(self, int oldest) noexcept nogil
    cdef void power_about(self, int centre, double* power) noexcept nogil
    cdef double power_in(self, int lane, int start, int end) noexcept nogil
    cdef double time_s(self, double row) noexcept nogil
