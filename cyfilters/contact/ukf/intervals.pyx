"""The local interval estimator of Brüser, Winter and Leonhardt (2013). It needs no beat shape."""

cimport cython
from libc.math cimport INFINITY, NAN, ceil, fabs, fabsf, sqrt
from libc.string cimport memcpy

from cyfilters.dsp.dropout cimport is_present
from cyfilters.dsp.numeric cimport peak_offset
from cyfilters.dsp.vectors cimport Floats, as_floats, floats_of, larger, magnitudes, sum_of_floats

from cyfilters.tracker import check_sample_rate

cdef double SHORTEST_S = 0.3  # 200 a minute
cdef double LONGEST_S = 1.85  # 32 a minute
cdef double ESTIMATES_PER_S = 4  # at least one for each of the fastest beats
cdef double MIN_CORRELATION = 0.5  # empirical: noisy beats against chance matches
cdef double SUBMULTIPLE_SHARE = 0.7  # empirical: halved rates against doubled ones
cdef double AGREEING_SHARE = 0.13  # of the rate: room for sinus arrhythmia


@cython.final
cdef class IntervalEstimator:
    """Takes a wave without a baseline. `update` pools the last 10 s into `mean_hz`.

    `agreement` is the share of those estimates that lie close to it.
    """

    def __init__(self, double rate_hz):
        check_sample_rate(rate_hz, 7)
        self.rate_hz = rate_hz
        self.shortest, self.longest = <int>(SHORTEST_S * rate_hz), <int>ceil(LONGEST_S * rate_hz)
        if not (self.shortest >= 2 and self.longest < LONGEST_LAG):
            raise ValueError(f"needs 7 to 51 samples a second, not {rate_hz:g}")
        self.end = 2 * LONGEST_LAG
        for k in range(KEPT):
            self.estimates_hz[k] = NAN

    cpdef void step(self, double value) noexcept nogil:
        if self.end == 4 * LONGEST_LAG:
            self.end = 2 * LONGEST_LAG
            memcpy(self.wave, &self.wave[self.end], self.end * sizeof(double))
        self.wave[self.end] = value if is_present(value) else 0
        self.end += 1
        self.due += ESTIMATES_PER_S
        if self.due >= self.rate_hz:
            self.due -= self.rate_hz
            self.estimates_hz[self.slot] = self.estimate_hz(&self.wave[self.end - self.longest - 1])
            self.slot = (self.slot + 1) % KEPT

    cpdef void update(self) noexcept nogil:
        cdef double total_hz, hz
        cdef int i, j, count, most = 0
        self.mean_hz = NAN
        for i in range(KEPT):
            total_hz, count = 0, 0
            for j in range(KEPT):
                hz = self.estimates_hz[j]
                if fabs(hz - self.estimates_hz[i]) < AGREEING_SHARE * hz:
                    total_hz += hz
                    count += 1
            if count > most:
                most, self.mean_hz = count, total_hz / count
        self.agreement = most / <double>KEPT

    cdef double estimate_hz(self, const double* centre) noexcept nogil:
        cdef int span = self.likeliest_lag(centre), lag = span, parts, short
        cdef double whole, peak
        if span == 0:
            return NAN
        whole = correlation(centre, span, span)
        if not whole > MIN_CORRELATION:
            return NAN
        # Two or three beats repeat as well as one does.
        for parts in range(2, span // self.shortest + 1):
            peak = max(SUBMULTIPLE_SHARE * whole, MIN_CORRELATION)
            for short in range(span // parts, span // parts + 2):
                if correlation(centre, span, short) > peak:
                    lag, peak = short, correlation(centre, span, short)
        return self.rate_hz / (lag + peak_offset(
            correlation(centre, span, lag - 1),
            correlation(centre, span, lag),
            correlation(centre, span, lag + 1),
        ))

    cdef int likeliest_lag(self, const double* centre) noexcept nogil:
        """Compares the N samples before the centre with the N after in three ways, for every N."""
        cdef double[3][LONGEST_LAG] scores
        cdef double[3] lowest = [INFINITY, INFINITY, INFINITY]
        cdef float[2 * LONGEST_LAG] wave
        cdef double product, distance, pair, size = 1e-300, best = 0
        cdef int lag, k, likeliest = 0
        for k in range(-self.longest, self.longest):
            size = max(size, fabs(centre[k]))
        for k in range(-self.longest, self.longest):  # any unit must fit single precision
            wave[LONGEST_LAG + k] = centre[k] / size
        for lag in range(self.shortest, self.longest + 1):
            product, distance, pair = compare(&wave[LONGEST_LAG], &wave[LONGEST_LAG - lag], lag)
            if distance == 0:
                return 0
            scores[0][lag], scores[1][lag], scores[2][lag] = product / lag, lag / distance, pair
            for k in range(3):
                lowest[k] = min(lowest[k], scores[k][lag])
        # Scaling each score into a density would not move the product's peak.
        for lag in range(self.shortest, self.longest + 1):
            product = 1
            for k in range(3):
                product *= scores[k][lag] - lowest[k]
            if product > best:
                best, likeliest = product, lag
        return likeliest


cdef inline (double, double, double) compare(
    const float* a, const float* b, Py_ssize_t count
) noexcept nogil:
    """The sum of products, the sum of distances, and the largest pair of either polarity."""
    cdef Floats products = floats_of(0), distances = products, pairs = products, x, y
    cdef float product, distance, pair = 0
    cdef Py_ssize_t k
    for k in range(count // 4):
        x, y = as_floats(a)[k], as_floats(b)[k]
        products += x * y
        distances += magnitudes(x - y)
        pairs = larger(pairs, magnitudes(x + y))
    product, distance = sum_of_floats(products), sum_of_floats(distances)
    for k in range(4):
        pair = max((<float*>&pairs)[k], pair)
    for k in range(count - count % 4, count):
        product += a[k] * b[k]
        distance += fabsf(a[k] - b[k])
        pair = max(fabsf(a[k] + b[k]), pair)
    return product, distance, pair


cdef double correlation(const double* centre, int span, int lag) noexcept nogil:
    """Of samples `lag` apart, within `span` of the centre."""
    cdef double product = 0, early = 0, late = 0
    cdef int k
    for k in range(-span, span - lag):
        product += centre[k] * centre[k + lag]
        early += centre[k] * centre[k]
        late += centre[k + lag] * centre[k + lag]
    return product / sqrt(early * late) if early * late > 0 else 0
