from cyfilters.contact.chain cimport BeatChain
from cyfilters.contact.qrs cimport QrsPeaks
from cyfilters.tracker cimport Report

cdef enum:
    MAX_WINDOW_INTERVALS = 52  # beats are 0.2 s apart or more


cdef struct Interval:
    double end_s, length_s
    double aligned_end_s, aligned_length_s  # as reported; the newest beat is not aligned yet
    double chance  # that both ends are beats, with none between
    double evidence, noise  # of the beat that ends it


cdef class EcgTracker:
    cdef QrsPeaks qrs
    cdef BeatChain chain
    cdef Interval[MAX_WINDOW_INTERVALS] intervals  # of the window, newest first
    cdef int count
    cdef double now_s, started_s, reported_until_s
    cdef unsigned int attached  # a bit for each second, the newest lowest
    cdef bint sure  # of the heart rate, so that costlier channels need not be asked

    cdef void report(self, Report* report) noexcept nogil
    cdef void list_intervals(self) noexcept nogil
    cdef bint was_attached(self, double start_s, double end_s) noexcept nogil
    cdef bint is_followed(self) noexcept nogil
    cdef void report_rate(self, Report* report) noexcept nogil
    cdef void report_intervals(self, Report* report) noexcept nogil
