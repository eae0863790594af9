"""128-bit vectors, as GCC and Clang have them on every target: SSE2 on x86-64, NEON on arm64.

They are for sums and sliding windows, which GCC does not vectorise well by itself. Cython takes
them for scalars, and passes their arithmetic on. Any array can be read as them, aligned or not.
"""

cdef extern from *:
    """
    typedef float Floats __attribute__((vector_size(16), aligned(4), may_alias));
    typedef double Doubles __attribute__((vector_size(16), aligned(8), may_alias));
    typedef int FloatBits __attribute__((vector_size(16)));
    static inline Floats floats_of(float x) { return (Floats){x, x, x, x}; }
    static inline Doubles doubles_of(double x) { return (Doubles){x, x}; }
    static inline float sum_of_floats(Floats v) { return (v[0] + v[2]) + (v[1] + v[3]); }
    static inline double sum_of_doubles(Doubles v) { return v[0] + v[1]; }
    static inline Floats magnitudes(Floats a) { return (Floats)((FloatBits)a & 0x7fffffff); }
    static inline Floats larger(Floats a, Floats b) {
    #ifdef __SSE__
        return __builtin_ia32_maxps(a, b);
    #else
        FloatBits first = a > b;
        return (Floats)((first & (FloatBits)a) | (~first & (FloatBits)b));
    #endif
    }
    """
    ctypedef float Floats
    ctypedef double Doubles
    Floats floats_of(float x) noexcept nogil
    Doubles doubles_of(double x) noexcept nogil
    float sum_of_floats(Floats v) noexcept nogil
    double sum_of_doubles(Doubles v) noexcept nogil
    Floats larger(Floats a, Floats b) noexcept nogil
    Floats magnitudes(Floats a) noexcept nogil


cdef inline Floats* as_floats(const float* values) noexcept nogil:
    return <Floats*>values


cdef inline Doubles* as_doubles(const double* values) noexcept nogil:
    return <Doubles*>values
