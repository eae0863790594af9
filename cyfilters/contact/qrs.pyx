"""Finds the peaks of all ECG leads' joint envelope, and weighs how much each looks like a beat."""

cimport cython
from libc.math cimport log, sqrt

from cyfilters.contact.lead cimport View
from cyfilters.dsp.numeric cimport clamp

APART_S = 0.1  # closer peaks are parts of one complex
cdef int OVERLAP_FRAMES = 4  # a peak may move this far when the leads' weights change
cdef double SILENT_HEIGHT = 1e-60  # only keeps ratios finite
# Shares of the usual beat.
cdef double LEAST_PEAK = 0.04  # of the envelope: about a P wave's
cdef double CLEAN_NOISE = 0.14  # a lead with less is no better for it
cdef double EVEN_SIZE = 0.26  # as likely a beat as not, in a clean lead: above P and T waves
cdef double NOISE_REACH = 1.6  # a factor: how far noise peaks stand above its envelope
cdef double FLOOR_REACH = 2.5  # the same for flutter and movement, above the floor
cdef double SHARP_SHARE = 0.8  # a small narrow beat counts by its bend, less so as muscle has one
cdef double LARGEST_SIZE = 6  # sizes level off towards it, so that one lead's jolt weighs little
# Empirical, in nats.
cdef double SIZE_NATS = 8  # for each factor of e in size
cdef double LIKENESS_NATS = 3  # between a known shape and an unknown one
cdef double JOLT_NATS = 12  # against a slope with no way back
cdef double HIDDEN_NATS = 1.5  # the most against a large peak: a jolt may hide a beat
cdef double UNREST_NATS = 4  # against any but a close likeness, for each recent jolt
cdef double UNREST_KEPT = 0.9  # each second: jolts come in spells
cdef double JOLT_IMBALANCE = 0.75  # a peak with more is plainly a jolt
cdef double BEAT_IMBALANCE = 0.6  # a wide complex's slopes differ by up to this share


cdef inline double weight_of(EcgLead lead, double noise) noexcept nogil:
    """The inverse variance of its power. A lead that has fallen silent is not a clean one."""
    cdef double power = CLEAN_NOISE * CLEAN_NOISE + noise * noise
    return (0.01 if lead.hiss < lead.usual_hiss / 5 else 1) / (power * power)


cdef inline double centroid(const double* peak, int reach) noexcept nogil:
    """Of a peak's top, in frames from it. The summit would hop between a wide complex's lobes."""
    cdef double total = 0, moment = 0, excess, scale = 1 / peak[0]
    cdef int k
    for k in range(-reach, reach + 1):
        excess = max(0, peak[k] * scale - 0.2)
        total += excess * excess
        moment += k * excess * excess
    return moment / total


cdef inline bint is_summit(const double* peak, int before, int after) noexcept nogil:
    cdef int k
    if peak[0] <= peak[-1] or peak[0] < LEAST_PEAK * LEAST_PEAK:
        return False
    for k in range(after, -before - 1, -1):
        if peak[k] > peak[0]:
            return False
    return True


@cython.final
cdef class QrsPeaks:
    def __init__(self, leads):
        self.leads, self.lead_count, self.clock = tuple(leads), len(leads), leads[0]
        for index, lead in enumerate(self.leads):
            self.pointers[index] = <PyObject*><EcgLead?>lead
        self.apart = int(APART_S * self.clock.frame_rate_hz)

    cdef void find(self) noexcept nogil:
        """Call it when every lead has ended its second."""
        cdef long long first = self.clock.first_frame
        cdef int k, apart = self.apart, end = self.clock.frames
        cdef int start = self.next_frame - first - OVERLAP_FRAMES
        cdef int settled_end = end - self.clock.noise_frames
        cdef double offset
        self.next_frame = first + settled_end
        self.count = self.settled = 0
        self.jolts *= UNREST_KEPT
        self.choose_leads()
        if not self.live_count:
            return
        self.fuse(start - apart, end)
        for k in range(max(start, self.last_frame + apart + 1 - first), end):
            if self.count < MAX_FRESH and is_summit(&self.fused[k], apart, min(apart, end - 1 - k)):
                offset = centroid(&self.fused[k], apart) if k + apart < end else 0
                self.peaks[self.count] = self.weigh(k + offset, k < settled_end)
                self.count += 1
                if k < settled_end:
                    self.settled, self.last_frame = self.count, first + k

    cdef void choose_leads(self) noexcept nogil:
        cdef PyObject* lead
        cdef int k
        self.live_count = self.attached = 0
        for k in range(self.lead_count):
            lead = self.pointers[k]
            if min((<EcgLead>lead).height, (<EcgLead>lead).bend) > SILENT_HEIGHT:
                self.live[self.live_count] = lead
                self.live_count += 1
                self.attached |= (<EcgLead>lead).sounds_attached()

    cdef void fuse(self, int start, int end) noexcept nogil:
        """The weighted mean of the leads' envelopes, each as a share of its usual beat."""
        cdef double weight, total = 0
        cdef PyObject* lead
        cdef int j, k
        for k in range(start, end):
            self.fused[k] = 0
        for j in range(self.live_count):
            lead = self.live[j]
            weight = weight_of(<EcgLead>lead, (<EcgLead>lead).noise)
            total += weight
            weight /= (<EcgLead>lead).height * (<EcgLead>lead).height
            for k in range(start, end):
                self.fused[k] += weight * (<EcgLead>lead).power[k]
        for k in range(start, end):
            self.fused[k] *= 1 / total

    cdef Peak weigh(self, double frame, bint settled) noexcept nogil:
        """Each lead counts by its noise just here, and for the shape also by how much it shows."""
        cdef double total = 0, size = 1e-100, sharpness = 0, noise = 0, floor = 0
        cdef double likeness = 0, imbalance = 0, weight, shown, even_size, by_size, evidence
        cdef View view
        cdef int k
        for k in range(self.live_count):
            view = (<EcgLead>self.live[k]).view(frame)
            weight = weight_of(<EcgLead>self.live[k], view.noise)
            shown = max(view.height, SHARP_SHARE * view.sharpness)
            shown *= weight * LARGEST_SIZE / (LARGEST_SIZE - 1 + shown)
            total += weight
            sharpness += weight * view.sharpness
            noise += weight * view.noise
            floor += weight * (<EcgLead>self.live[k]).floor
            size += shown
            likeness += shown * max(0, view.likeness)
            imbalance += shown * view.imbalance
        likeness, imbalance = likeness / size, imbalance / size
        size, sharpness = size / total, sharpness / total
        noise, floor = noise / total, floor / total
        even_size = sqrt(EVEN_SIZE ** 2 + (NOISE_REACH * noise) ** 2 + (FLOOR_REACH * floor) ** 2)
        by_size = SIZE_NATS * log(size / even_size)
        evidence = (
            by_size
            + LIKENESS_NATS * (likeness * likeness - 0.5)
            - JOLT_NATS * max(0, imbalance - BEAT_IMBALANCE) / (1 - BEAT_IMBALANCE)
            - UNREST_NATS * min(self.jolts, 3) * (1 - likeness ** 6)
        )
        if by_size > 0:
            evidence = max(evidence, -HIDDEN_NATS)
        if settled and by_size > 0 and imbalance > JOLT_IMBALANCE:
            self.jolts += 1
        if settled and evidence > 0:
            for k in range(self.live_count):
                (<EcgLead>self.live[k]).learn_shape()
        return Peak(self.clock.time_of(frame), clamp(evidence, -20, 20), sharpness, noise)
