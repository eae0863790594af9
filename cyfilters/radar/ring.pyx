"""Finds the point that the I/Q path turns about, however its radius changes.

Several reflectors, or an echo that fades, leave a thick ring that no circle fits. Its steps still
run round the centre, so the centre c is where the sum of ((z - c)·step)² is least. A chest at rest
takes no steps, so neither the rest between breaths nor a pause draws the centre to it.
"""

cimport cython
from libc.math cimport hypot

from cyfilters.dsp.dropout cimport is_present

from cyfilters.tracker import check_sample_rate

cdef double MEMORY_S = 10  # a few breaths, over which the path traces its whole shape
cdef double PULL = 0.1  # towards the path's middle; without it a straight path has no centre
cdef double GLITCH_RATIO = 1e10  # of a step's power to the usual: wider than any converter's range


@cython.final
cdef class Ring:
    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 5)
        self.gain = 1 / (MEMORY_S * rate_hz)

    cpdef void restart(self) noexcept nogil:
        self.started = False
        self.weight = self.radial = self.centre_x = self.centre_y = 0
        self.squares = self.places = self.moments = 0

    cpdef double misfit(self) noexcept nogil:
        """The share of the steps' power that is radial: 0 on a circle, and a half for noise."""
        return self.radial / self.weight if self.weight > 0 else 0.5

    cpdef double line_misfit(self) noexcept nogil:
        """The same for the best straight line: the share that is across it."""
        if self.weight == 0:
            return 0.5
        return (1 - hypot(self.squares.real, self.squares.imag) / self.weight) / 2

    cpdef void add(self, double x, double y) noexcept nogil:
        cdef double complex point = x + 1j * y, step = point - self.last, place = point - 0.5 * step
        cdef double complex total, centre
        cdef double power = step.real ** 2 + step.imag ** 2, weight, determinant
        if not (is_present(x) and is_present(y)):
            return
        self.last = point
        if power and self.weight and not 1 / GLITCH_RATIO < power / self.weight < GLITCH_RATIO:
            self.restart()
        if not self.started:
            self.started, self.centre_x, self.centre_y = True, x, y
            return
        self.weight += self.gain * (power - self.weight)
        self.squares += self.gain * (step * step - self.squares)
        self.places += self.gain * (power * place - self.places)
        self.moments += self.gain * (step * (step * place.conjugate()).real - self.moments)
        place -= self.centre_x + 1j * self.centre_y
        power = place.real ** 2 + place.imag ** 2
        if power > 0:
            self.radial += self.gain * ((step * place.conjugate()).real ** 2 / power - self.radial)
        # The normal equations: weight·c + squares·conj(c) = total.
        weight, total = (1 + PULL) * self.weight, 2 * self.moments + PULL * self.places
        determinant = weight * weight - self.squares.real ** 2 - self.squares.imag ** 2
        if determinant > 0:
            centre = weight * total - self.squares * total.conjugate()
            self.centre_x, self.centre_y = centre.real / determinant, centre.imag / determinant
