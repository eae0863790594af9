"""Reads rows of plain decimals, which is what most recordings are, as exactly as `float` does."""

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport uint64_t

cdef enum:
    MOST_DIGITS = 19  # 64 bits hold these

cdef uint64_t LARGEST_EXACT = 1ULL << 53
cdef double[MOST_DIGITS + 1] POWERS_OF_TEN = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9,
    1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
]


cdef inline const char* add_digits(const char* text, uint64_t* whole) noexcept nogil:
    while c"0" <= text[0] <= c"9":
        whole[0] = 10 * whole[0] + <uint64_t>(text[0] - c"0")
        text += 1
    return text


cdef inline const char* read_decimal(const char* text, double* value) noexcept nogil:
    """Returns where the number ends, or NULL if there is none that one division gives.

    The digits and the power of ten are both exact as doubles, so their quotient is rounded once.
    """
    cdef bint is_negative = text[0] == c"-"
    cdef uint64_t whole = 0
    cdef const char* start = text + is_negative
    cdef const char* point = add_digits(start, &whole)
    cdef Py_ssize_t decimals = 0
    text = point
    if point[0] == c".":
        text = add_digits(point + 1, &whole)
        decimals = text - point - 1
    if not 0 < point - start + decimals <= MOST_DIGITS or whole > LARGEST_EXACT:
        return NULL
    value[0] = <double>whole / POWERS_OF_TEN[decimals] * (1 - 2 * is_negative)
    return text


def read_decimals(str lines not None, Py_UCS4 separator, double[:, ::1] table not None):
    """Fills `table`, a row from each line. Returns False at the first line of any other shape.

    A cell is digits, with perhaps a minus before them and a point among them. Each line is ended.
    """
    cdef Py_ssize_t row, column, size, last = table.shape[1] - 1
    cdef const char* text = PyUnicode_AsUTF8AndSize(lines, &size)  # a NUL follows, and stops a scan
    cdef const char* end = text + size
    if not 0 < <int>separator < 128:
        return False
    for row in range(table.shape[0]):
        for column in range(last + 1):
            text = read_decimal(text, &table[row, column])
            if text == NULL or text[0] != (c"\n" if column == last else <char>separator):
                return False
            text += 1
    return text == end
