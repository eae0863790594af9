"""A train of beats: one hypothesis of where the heart beat in the features' history."""

from cyfilters.dsp.numeric cimport sort_for_median
from cyfilters.heart.features cimport END, FEATURE_RATE_HZ

cdef enum:
    # In rows of the features: from 200 a minute to a pair of beats at 48 a minute.
    SHORTEST_PERIOD = 15
    LONGEST_PERIOD = 125
    LONGEST_INTERVAL = 125  # 2.5 s
    MAX_BEATS = 256
    SCORED_ROWS = 1000  # 20 s; empirical: faint beats against following a change
    DELAY_ROWS = 8  # from the ECG's R wave to the beat's row
    HORIZON = END + DELAY_ROWS  # beats up to this row have begun
    SURE_NATS = 60  # of evidence; empirical: above it a train is reviewed less, which saves work


cdef struct Train:
    int count
    bint two_shapes  # early beats have a shape of their own
    int row[MAX_BEATS]
    float offset[MAX_BEATS]  # from the row to the beat, in rows
    float match[MAX_BEATS]  # log-likelihood ratio of a beat against none
    double evidence  # the same for the whole train over the scored rows, less what noise gains
    double midway_match  # how well the shape fits between the beats, as a share of on them
    double sharpness  # the share of the shape that lies above 3 Hz
    double neighbour_match  # how alike adjacent beats are, against beats further apart
    double pairing  # over 1 if a beat may be two, or a pair of beats one
    double timing_sd_s  # of one beat


cdef inline double period_of(const Train* train) noexcept nogil:
    """The usual interval lately, in rows. Needs three beats.

    The median is over pairs of intervals, since an early beat and its pause add up to two.
    """
    cdef double[12] pairs
    cdef int k, count = min(12, train.count - 2)
    for k in range(count):
        pairs[k] = train.row[train.count - 1 - k] - train.row[train.count - 3 - k]
    return sort_for_median(pairs, count) / 2


cdef inline double rate_of(const Train* train) noexcept nogil:
    """Per minute, and rough. It is there when the measured rate is withheld."""
    return 60 * FEATURE_RATE_HZ / period_of(train)


cdef inline bint is_plausible(const Train* train) noexcept nogil:
    return train.count >= 4 and SHORTEST_PERIOD <= period_of(train) <= LONGEST_PERIOD


cdef inline int scored_from(int first_row) noexcept nogil:
    return max(first_row, END - SCORED_ROWS)
