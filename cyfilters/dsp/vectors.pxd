"""128-bit vectors, as GCC and Clang have them on every target: SSE2 on x86-64, NEON on arm64.

They are for sums and sliding windows, which GCC does not vectorise well by itself. Cython takes
them for scalars, and passes their arithmetic on. Any array can be read as them, aligned or not.
"""

cdef extern from *:
    """
    typedef float Floats __attribute__((vector_size(16), aligned(4), may_alias));
    typedef double Doubles __attribute__((vector_size(16), aligned(8), may_alias));
    typedef int FloatBits __attribute__((vector_size(16), aligned(4), may_alias));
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
    static inline float largest_of(Floats v) {
        v = larger(v, (Floats){v[2], v[3], v[0], v[1]});
        return v[0] > v[1] ? v[0] : v[1];
    }
    /* Eight values, each within the range of a short, without their fractions. */
    static inline void store_shorts(short* shorts, Floats low, Floats high) {
        typedef short Shorts __attribute__((vector_size(16), aligned(2), may_alias));
        FloatBits a = __builtin_convertvector(low, FloatBits);
        FloatBits b = __builtin_convertvector(high, FloatBits);
    #ifdef __SSE2__
        *(Shorts*)shorts = __builtin_ia32_packssdw128(a, b);
    #else
        *(Shorts*)shorts = (Shorts){a[0], a[1], a[2], a[3], b[0], b[1], b[2], b[3]};
    #endif
    }
    /* 2 to the power of four exponents less `less`, each under 128. Under -126 it gives 0. */
    static inline Floats powers_of_two(const int* exponents, int less) {
        FloatBits biased = *(const FloatBits*)exponents + (127 - less);
        return (Floats)((biased & (biased > 0)) << 23);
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
    float largest_of(Floats v) noexcept nogil
    void store_shorts(short* shorts, Floats low, Floats high) noexcept nogil
    Floats powers_of_two(const int* exponents, int less) noexcept nogil


cdef inline Floats* as_floats(const float* values) noexcept nogil:
    return <Floats*>values


cdef inline Doubles* as_doubles(const double* values) noexcept nogil:
    return <Doubles*>values
