"""Many band-passes stepped together, one to a vector lane."""

from libc.string cimport memset

from cyfilters.dsp.biquad cimport Bandpass

cdef enum:
    BANK_SIZE = 12


# By section and band. In a band-pass section b1 is 0 and b2 is -b0.
cdef struct BandBank:
    double b0[2][BANK_SIZE]
    double a1[2][BANK_SIZE]
    double a2[2][BANK_SIZE]
    double z1[2][BANK_SIZE]
    double z2[2][BANK_SIZE]
    double values[BANK_SIZE]


cdef inline void bank_set(BandBank* bank, int k, Bandpass band) noexcept nogil:
    cdef int s
    for s in range(2):
        bank.b0[s][k] = band.sections[s].b0
        bank.a1[s][k], bank.a2[s][k] = band.sections[s].a1, band.sections[s].a2


cdef inline void bank_clear(BandBank* bank) noexcept nogil:
    memset(bank.z1, 0, sizeof(bank.z1))
    memset(bank.z2, 0, sizeof(bank.z2))


cdef inline void bank_step(BandBank* bank) noexcept nogil:
    """Filters `values` in place."""
    cdef double x, y
    cdef Py_ssize_t k, s
    for k in range(BANK_SIZE):
        y = bank.values[k]
        for s in range(2):
            x = bank.b0[s][k] * y
            y = x + bank.z1[s][k]
            bank.z1[s][k] = bank.z2[s][k] - bank.a1[s][k] * y
            bank.z2[s][k] = -x - bank.a2[s][k] * y
        bank.values[k] = y
