cdef enum:
    MAX_TALLIES = 12  # empirical: further ones carry no weight


cdef struct Lobe:
    double time  # in samples
    double nats  # log odds that it is a breath, by its depth alone
    double sound_since  # the interval that ends here counts only if it began after this


cdef struct Count:
    double rate  # per sample; NaN with too few breaths
    double sd
    double irregularity  # SD of the breaths' lengths, as a share
    double doubt  # the unevenness that would move the rate as much as the rival choices do
    double last  # the time of the latest breath


cdef Count tally_lobes(
    const Lobe* lobes, int count, double period, double end, int fewest
) noexcept nogil
