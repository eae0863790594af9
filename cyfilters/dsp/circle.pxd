"""Fits of a circle or a conic to points, all from one pass that sums their powers."""

from libc.math cimport fabs, sqrt

from cyfilters.dsp.eigen cimport diagonalise
from cyfilters.dsp.moments cimport mean_of, variance_about
from cyfilters.dsp.vectors cimport Doubles, as_doubles, doubles_of, sum_of_doubles

cdef enum:
    CONIC_TERMS = 6  # 1, u, v, u², uv and v²


# Points, moved to mean 0 and RMS radius 1 as (u, v).
cdef struct Cloud:
    int count
    double mean_x, mean_y, spread  # that they had
    double sums[5][5]  # of u to the first index times v to the second, up to the fourth degree


cdef inline void measure_cloud(
    Cloud* cloud, const double* xs, const double* ys, int count
) noexcept nogil:
    cdef Doubles[5][5] sums
    cdef Doubles mean_x, mean_y, scale
    cdef double[2] odd_x, odd_y
    cdef Py_ssize_t i, j, k
    cloud.count, cloud.mean_x, cloud.mean_y = count, mean_of(xs, count), mean_of(ys, count)
    cloud.spread = sqrt(
        variance_about(xs, count, cloud.mean_x) + variance_about(ys, count, cloud.mean_y)
    )
    mean_x, mean_y = doubles_of(cloud.mean_x), doubles_of(cloud.mean_y)
    scale = doubles_of(1 / cloud.spread)
    for j in range(5):
        for k in range(5):
            sums[j][k] = doubles_of(0)
    for i in range(count // 2):
        add_powers(sums, scale * (as_doubles(xs)[i] - mean_x), scale * (as_doubles(ys)[i] - mean_y))
    if count % 2:  # beside the mean itself, which adds nothing
        odd_x[0], odd_x[1] = xs[count - 1], cloud.mean_x
        odd_y[0], odd_y[1] = ys[count - 1], cloud.mean_y
        add_powers(
            sums, scale * (as_doubles(odd_x)[0] - mean_x), scale * (as_doubles(odd_y)[0] - mean_y)
        )
    for j in range(5):
        for k in range(5):
            cloud.sums[j][k] = sum_of_doubles(sums[j][k])
    cloud.sums[0][0] = count


cdef inline void add_powers(Doubles[5][5] sums, Doubles u, Doubles v) noexcept nogil:
    """From the second degree on, as the first sums to 0."""
    cdef Doubles[3] square
    cdef Py_ssize_t k
    square[0], square[1], square[2] = v * v, u * v, u * u
    for k in range(3):
        sums[k][2 - k] += square[k]
        sums[k][3 - k] += square[k] * v
        sums[k][4 - k] += square[k] * square[0]
    sums[3][0] += square[2] * u
    sums[3][1] += square[2] * square[1]
    sums[4][0] += square[2] * square[2]


cdef inline void sum_products(
    const Cloud* cloud, const double* conics, int count, double* products
) noexcept nogil:
    """Of each conic's value with each other's, over the points. A conic is CONIC_TERMS factors."""
    cdef int[CONIC_TERMS] of_u = [0, 1, 0, 2, 1, 0], of_v = [0, 0, 1, 0, 1, 2]
    cdef double[CONIC_TERMS] with_term
    cdef Py_ssize_t a, b, j, k
    for a in range(count):
        for j in range(CONIC_TERMS):
            with_term[j] = 0
            for k in range(CONIC_TERMS):
                with_term[j] += (
                    conics[a * CONIC_TERMS + k] * cloud.sums[of_u[j] + of_u[k]][of_v[j] + of_v[k]]
                )
        for b in range(a + 1):
            products[a * count + b] = 0
            for j in range(CONIC_TERMS):
                products[a * count + b] += conics[b * CONIC_TERMS + j] * with_term[j]
            products[b * count + a] = products[a * count + b]


cdef inline void conic_equations(const Cloud* cloud, double[6][6] sums) noexcept nogil:
    """The normal equations of u² + v², which comes last, on (u, v, 1, u² - v², 2uv)."""
    cdef double[6][CONIC_TERMS] terms = [
        [0, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [1, 0, 0, 0, 0, 0],
        [0, 0, 0, 1, 0, -1],
        [0, 0, 0, 0, 2, 0],
        [0, 0, 0, 1, 0, 1],
    ]
    sum_products(cloud, terms[0], 6, sums[0])


cdef inline double taubin(
    const Cloud* cloud, double imbalance_x, double imbalance_y, double* w
) noexcept nogil:
    """The least mean square of w · ((|z|² - 1)/2, Re z, Im z) for a unit `w`, which it fills in.

    z is (u + jv) - κ·(u - jv), for the imbalance κ. Unlike plain least squares, Taubin's fit does
    not shrink a short arc.
    """
    cdef double a = 1 - imbalance_x, b = -imbalance_y, d = 1 + imbalance_x
    cdef double[3][CONIC_TERMS] conics = [
        [-0.5, 0, 0, (a * a + b * b) / 2, b * (a + d), (b * b + d * d) / 2],
        [0, a, b, 0, 0, 0],
        [0, b, d, 0, 0, 0],
    ]
    cdef double[9] vectors, moments
    cdef int k, least = 0
    sum_products(cloud, conics[0], 3, moments)
    diagonalise(moments, vectors, 3)
    for k in range(1, 3):
        if moments[4 * k] < moments[4 * least]:
            least = k
    for k in range(3):
        w[k] = vectors[3 * least + k]
    return fabs(moments[4 * least]) / cloud.count
