from cpython.object cimport PyObject

from cyfilters.contact.lead cimport MAX_FRAMES, TEMPLATES, EcgLead
from cyfilters.tracker cimport MAX_CHANNELS

cdef enum:
    MAX_FRESH = 16  # peaks in a second and a half


# Something that may be a QRS complex.
cdef struct Peak:
    double time_s  # of the envelope's centroid
    double aligned_s  # by its shape, which is steadier from beat to beat
    double evidence  # nats for a beat, from its look alone
    double sharpness, noise  # as in a lead's View, over all leads


cdef class QrsPeaks:
    cdef tuple leads
    cdef EcgLead clock  # any of them: all count frames alike
    cdef PyObject* live[MAX_CHANNELS]  # the leads that have a signal
    cdef PyObject* pointers[MAX_CHANNELS]  # `leads`, for use without the GIL
    cdef int lead_count, live_count, apart
    cdef double[MAX_FRAMES] fused
    cdef long long next_frame, last_frame  # the first unsettled one, and that of the last peak
    # Found this second, oldest first. All after the first `settled` will be found again.
    cdef Peak[MAX_FRESH] peaks
    cdef int count, settled
    cdef double[MAX_CHANNELS] weights  # of the live leads' squared slopes, at the last peak
    cdef int[TEMPLATES] order  # of the leads' templates, the last used first
    cdef double[TEMPLATES] beats  # how many each is the mean of
    cdef bint aligns
    cdef double jolts  # a count that fades
    cdef bint attached  # some lead hisses as it does between beats

    cdef void find(self) noexcept nogil
    cdef void choose_leads(self) noexcept nogil
    cdef void fuse(self, int start, int end) noexcept nogil
    cdef Peak weigh(self, double frame, bint settled) noexcept nogil
    cdef double align(self, double place, bint learn) noexcept nogil
    cdef void learn(self, int rank, double place) noexcept nogil
    cdef double match(self, int template, int centre, double* place) noexcept nogil
    cdef double apex(self, int centre) noexcept nogil
