"""Turns the AD7888's replies into codes, and withholds those that cannot be believed."""

from libc.math cimport NAN, isnan


cdef enum:
    MAX_INPUTS = 8
    FULL_SCALE = 4095


# A bit error shows only if it hits one of the four leading zeros, so distrust its neighbours too.
cdef double DISTRUST_S = 1.0
# The chip has no ID register: an absent one reads as zeros, which a clipped input can briefly do.
cdef double ABSENT_S = 2.0
# A quiet input can rest on one code for seconds, but hardly all inputs for this long.
cdef double STUCK_S = 10.0


cdef class Decoder:
    cdef double sample_rate_hz
    cdef int input_count
    cdef double previous[MAX_INPUTS]
    cdef long long repeats, distrusted
    cdef bint garbled, absent, stuck
    cdef readonly long long rejected

    def __init__(self, double sample_rate_hz, int input_count):
        if not 1 <= input_count <= MAX_INPUTS:
            raise ValueError(f"the AD7888 has 1 to {MAX_INPUTS} inputs, not {input_count}")
        self.sample_rate_hz = sample_rate_hz
        self.input_count = input_count

    @property
    def fault(self):
        """What was wrong with the latest scan, or None."""
        if self.garbled:
            return "garbled"
        return "absent" if self.absent else "stuck" if self.stuck else None

    def process(self, const double[:, ::1] replies, double[:, ::1] codes):
        """Each row of replies starts with the priming frame's, which holds an older request."""
        cdef Py_ssize_t row, column
        cdef bint believed
        if replies.shape[1] != self.input_count + 1 or codes.shape[1] != self.input_count:
            raise ValueError("expected a column per input, and one more of replies")
        if codes.shape[0] != replies.shape[0]:
            raise ValueError("expected a row of codes per row of replies")
        with nogil:
            for row in range(replies.shape[0]):
                believed = not isnan(replies[row, 0]) and self.step(&replies[row, 0])
                for column in range(self.input_count):
                    codes[row, column] = replies[row, column + 1] if believed else NAN

    cdef bint step(self, const double* words) noexcept nogil:
        cdef int column
        cdef double code, highest = 0
        cdef bint repeated = True, at_rails = True
        for column in range(self.input_count):
            code = words[column + 1]
            repeated &= code == self.previous[column]
            at_rails &= code == 0 or code == FULL_SCALE
            highest = max(highest, code)
            self.previous[column] = code
        self.repeats = self.repeats + 1 if repeated else 0

        if max(highest, words[0]) > FULL_SCALE:
            self.distrusted = <long long>(DISTRUST_S * self.sample_rate_hz)
        elif self.distrusted:
            self.distrusted -= 1
        self.garbled = self.distrusted > 0
        self.absent = highest == 0 and self.repeats >= ABSENT_S * self.sample_rate_hz
        # Clipping repeats for as long as it lasts, and is the signal's fault, not the chip's.
        self.stuck = not at_rails and self.repeats >= STUCK_S * self.sample_rate_hz
        if self.garbled or self.absent or self.stuck:
            self.rejected += 1
            return False
        return True
