cdef enum:
    CAPACITY = 512  # two minutes at 250 a minute


cdef struct Entry:
    double end_s
    double interval_ms
    double change_ms  # from the interval before; NaN unless both passed and they touch
    double detrended_bpm  # NaN if the interval was refused
    double timing_sd_ms  # the error in each of its two beats' times


cdef struct Summary:
    double rmssd_ms
    double sdnn_ms
    double lf_hf


cdef class Window:
    cdef Entry[CAPACITY] entries
    cdef long long count

    cdef void reset(self) noexcept nogil
    cdef void add(self, Entry entry) noexcept nogil
    cdef Summary summarise(self) noexcept nogil
    cdef const Entry* back(self, int age) noexcept nogil
    cdef double lf_hf(self, int count, double span_s, double nyquist_hz) noexcept nogil
