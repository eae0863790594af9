"""A train of beats: one hypothesis of where the heart beat in the features' history."""

from cyfilters.dsp.numeric cimport sort_for_median
from cyfilters.heart.features cimport END

cdef enum:
    # In rows of the features: 200 to 32 a minute, a little beyond the rates that are published.
    SHORTEST_PERIOD = 15
    LONGEST_PERIOD = 94
    MAX_BEATS = 256
    SCORED_ROWS = 1000  # 20 s; empirical: faint beats against following a change
    CLEAR_MATCH = 1  # nats; empirical: hidden beats against doubtful intervals


cdef struct Train:
    int count
    int row[MAX_BEATS]
    float offset[MAX_BEATS]  # from the row to the beat, in rows
    float match[MAX_BEATS]  # log-likelihood ratio of a beat against none
    float between[MAX_BEATS]  # the best match since the beat before, as a share of a beat's
    double evidence  # the same for the whole train, over the scored rows
    double irregularity  # SD of one interval against its neighbour, as a share
    double midway_match  # the mean of `between`
    double neighbour_match  # how alike adjacent beats are, against beats further apart
    double sharpness  # the share of the shape that lies above 3 Hz
    double twin_match  # how well the loudest part of the beat shape recurs within it


cdef inline double median_period(const Train* train) noexcept nogil:
    """Of the last twelve intervals, in rows. Needs two beats."""
    cdef double[12] intervals
    cdef int k, count = min(12, train.count - 1)
    for k in range(count):
        intervals[k] = train.row[train.count - 1 - k] - train.row[train.count - 2 - k]
    return sort_for_median(intervals, count)


cdef inline bint is_plausible(const Train* train) noexcept nogil:
    return train.count >= 4 and SHORTEST_PERIOD <= median_period(train) <= LONGEST_PERIOD


cdef inline bint spans_two_beats(const Train* train) noexcept nogil:
    """The shape fits between the beats nearly as well as on them."""
    return train.midway_match >= 0.85


cdef inline bint is_stray(const Train* train, int beat) noexcept nogil:
    """Something much like a beat lies between this one and the one before."""
    return train.between[beat] > 0.7


cdef inline int scored_from(int first_row) noexcept nogil:
    return max(first_row, END - SCORED_ROWS)


cdef inline int lead_of(int period) noexcept nogil:
    """Rows of a beat's shape that come before the beat's own row."""
    return 2 * period // 5
