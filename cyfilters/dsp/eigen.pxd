"""Eigenvectors of a small symmetric matrix, by cyclic Jacobi rotations."""

from libc.math cimport copysign, fabs, sqrt


cdef inline void rotate(
    double* a, double* b, int count, int stride, double cosine, double sine
) noexcept nogil:
    cdef int k, at
    for k in range(count):
        at = k * stride
        a[at], b[at] = cosine * a[at] - sine * b[at], sine * a[at] + cosine * b[at]


cdef inline void diagonalise(double* matrix, double* vectors, int n) noexcept nogil:
    """Leaves the eigenvalues, unsorted, on the diagonal, and their vectors in rows of `vectors`."""
    cdef double negligible = 0, cotangent, tangent, cosine
    cdef bint rotated
    cdef int i, j, _sweep
    for i in range(n):
        negligible += 1e-14 * fabs(matrix[i * n + i])
        for j in range(n):
            vectors[i * n + j] = i == j
    for _sweep in range(30):  # convergence is quadratic, and takes under ten
        rotated = False
        for i in range(n - 1):
            for j in range(i + 1, n):
                if not fabs(matrix[i * n + j]) > negligible:
                    continue
                rotated = True
                cotangent = (matrix[j * n + j] - matrix[i * n + i]) / (2 * matrix[i * n + j])
                tangent = copysign(1, cotangent) / (
                    fabs(cotangent) + sqrt(cotangent * cotangent + 1)
                )
                cosine = 1 / sqrt(tangent * tangent + 1)
                rotate(&matrix[i * n], &matrix[j * n], n, 1, cosine, tangent * cosine)
                rotate(&matrix[i], &matrix[j], n, n, cosine, tangent * cosine)
                rotate(&vectors[i * n], &vectors[j * n], n, 1, cosine, tangent * cosine)
        if not rotated:
            return
