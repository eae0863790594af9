from cyfilters.contact.qrs cimport MAX_PEAKS, QrsPeaks
from cyfilters.tracker cimport Report


cdef class EcgTracker:
    cdef QrsPeaks qrs
    cdef double[MAX_PEAKS] beats_s
    cdef int count, doubts
    cdef double level, reported_until_s

    cdef void report(self, Report* report) noexcept nogil
    cdef double usual_height(self) noexcept nogil
    cdef void pick_beats(self, double since_s) noexcept nogil
    cdef void report_intervals(self, Report* report) noexcept nogil
