/* ---- Delays, in samples --------------------------------------------------------------------- */

/* Over a block a delay is usually a quintic to within DELAY_ERROR samples. Every sample is
 * checked; where that fails, the slower path reads the delays sample by sample. */
enum { DEGREE = 5 };
#define DELAY_ERROR 1e-11

typedef struct {
    Series series; /* as given, in seconds */
    int used, smooth;
    double low, high;     /* bounds over the block */
    double middle, scale; /* the polynomial's variable is (sample - middle) * scale */
    double power[DEGREE + 1];
} Delay;

/* The state of one call. */
typedef struct {
    Plan plan;
    ptrdiff_t size;
    double fs, least_delay;
    int doppler;
    Stencil stencil, delay_stencil;
    Delay delay[6];
    const Series *given;
    double *const *out;
    View *view; /* of each signal, in the current block */
    double *memory;
    ptrdiff_t capacity; /* of each buffer in `memory` */
} Run;

/* What rounding alone leaves of a shift this large is always allowed. */
static double allowed_error(double shift)
{
    return DELAY_ERROR + 4e-15 * fabs(shift);
}

INLINE Vec fitted(const Delay *delay, Vec x, Vec *rate)
{
    Vec value = splat(delay->power[DEGREE]), slope = splat(0);
    UNROLL for (int k = DEGREE - 1; k >= 0; k--) {
        slope = slope * x + value;
        value = value * x + delay->power[k];
    }
    if (rate) *rate = slope * delay->scale;
    return value;
}

/* Lay the polynomial through Chebyshev points of samples first to last, and check all of them. */
static int fit_delay(Delay *delay, double fs, ptrdiff_t first, ptrdiff_t last)
{
    static const double places[DEGREE + 1] = {0.017, 0.146, 0.371, 0.629, 0.854, 0.983};
    const double *values = delay->series.values;
    double x[DEGREE + 1], *power = delay->power;
    if (last - first < 4 * DELAY_TAPS) return 0;
    delay->middle = 0.5 * (double)(first + last);
    delay->scale = 2 / (double)(last - first);
    for (int k = 0; k <= DEGREE; k++) {
        const ptrdiff_t n = first + (ptrdiff_t)(places[k] * (double)(last - first));
        x[k] = ((double)n - delay->middle) * delay->scale;
        power[k] = values[n];
    }
    for (int k = 0; k < DEGREE; k++) /* divided differences, then powers of x */
        for (int j = DEGREE; j > k; j--)
            power[j] = (power[j] - power[j - 1]) / (x[j] - x[j - k - 1]);
    for (int k = DEGREE - 1; k >= 0; k--)
        for (int j = k; j < DEGREE; j++) power[j] -= x[k] * power[j + 1];
    for (int k = 0; k <= DEGREE; k++) power[k] *= fs;

    const double bound = allowed_error(power[0]);
    const ptrdiff_t tail = last + 1 - LANES;
    Vec distance = ramp() + ((double)first - delay->middle);
    const Vec end = (ramp() + ((double)tail - delay->middle)) * delay->scale;
    Mask good = within(load(values + tail) * fs - fitted(delay, end, NULL), bound);
    for (ptrdiff_t n = first; n < tail; n += LANES, distance += (double)LANES)
        good &= within(load(values + n) * fs - fitted(delay, distance * delay->scale, NULL), bound);
    int64_t lanes[LANES];
    memcpy(lanes, &good, sizeof lanes);
    for (int lane = 0; lane < LANES; lane++)
        if (!lanes[lane]) return 0;
    return 1;
}

/* The least and the greatest delay in samples first to last, leaving out NaN. */
static int bound_delay(const Run *run, const Delay *delay, ptrdiff_t first, ptrdiff_t last,
                       double *low, double *high)
{
    const double fs = run->fs;
    double spread = 0;
    for (int k = 1; k <= DEGREE; k++) spread += fabs(delay->power[k]);
    *low = delay->power[0] - spread;
    *high = delay->power[0] + spread;
    if (delay->smooth && *low > run->least_delay * fs + 1e-6 && *high < 0.5 * MAX_DELAY * fs) return OK;
    double least = INFINITY, greatest = -INFINITY;
    for (ptrdiff_t n = first; n <= last; n++) {
        const double value = delay->series.values[n];
        least = value < least ? value : least;
        greatest = value > greatest ? value : greatest;
    }
    *low = least * fs;
    *high = greatest * fs;
    return least < run->least_delay || greatest > MAX_DELAY ? BAD_DELAY : OK;
}

/* Follow a word from the samples `n`, on the polynomials. It leads to n + offset, and `rate` is
 * the derivative of the offset, so that the Doppler factor is 1 + rate. A word that only goes
 * `backwards` may stray off the polynomials: it can do so only where its source is NaN anyway. */
INLINE Mask trace_fitted(const Run *run, const Step *step, int backwards, Vec n, double *offset,
                         double *rate)
{
    Vec total = splat(0), doppler = splat(1), slope;
    Mask good = within(total, 1);
    for (int k = 0; k < step->letters; k++) {
        const int letter = run->plan.letter[step->first_letter + k];
        const Delay *delay = &run->delay[abs(letter) - 1];
        Vec x = (n - delay->middle + total) * delay->scale;
        if (letter > 0) {
            total -= fitted(delay, x, &slope);
            doppler *= 1 - slope;
        } else { /* the advance a solves a = d(t + a), by Newton's method */
            Vec ahead = splat(delay->power[0]), change;
            for (int round = 0; round < 3; round++) {
                change = fitted(delay, x + ahead * delay->scale, &slope) - ahead;
                ahead += change / (1 - slope);
            }
            good &= within(change, allowed_error(delay->high));
            x += ahead * delay->scale;
            total += ahead;
            doppler /= 1 - slope;
        }
        if (!backwards) good &= within(x, 1 + 1e-15);
    }
    store(offset, total);
    store(rate, doppler - 1);
    return good;
}

/* A delay and its rate at n + i + offset[i], from the samples themselves. */
static void read_delay(const Run *run, const Delay *delay, ptrdiff_t n, const double *offset,
                       double *value, double *rate)
{
    if (!delay->series.values) {
        fill(value, TILE, delay->power[0]);
        fill(rate, TILE, 0);
        return;
    }
    const View all = {delay->series.values, 0, run->size};
    interpolate(&run->delay_stencil, all, n, offset, value, rate);
    for (int i = 0; i < TILE; i += LANES) {
        store(value + i, load(value + i) * run->fs);
        store(rate + i, load(rate + i) * run->fs);
    }
}

/* Make NaN of the offsets that lead to where a delay is not known. */
static void mark_outside(const Run *run, const Delay *delay, ptrdiff_t n, double *offset)
{
    if (!delay->series.values) return;
    const double before = (double)-n, after = (double)(run->size - 1 - n);
    for (int i = 0; i < TILE; i++)
        offset[i] = offset[i] + i < before || offset[i] + i > after ? NAN : offset[i];
}

/* Move the offsets on by the advance a that solves a = d(t + a), and give the rate there. */
static void advance_samples(const Run *run, const Delay *delay, ptrdiff_t n, double *offset,
                            double *rate)
{
    double ahead[TILE], probe[TILE], value[TILE];
    const double bound = allowed_error(delay->high), last = (double)(run->size - 1 - n);
    fill(ahead, TILE, 0.5 * (delay->low + delay->high));
    for (int round = 0, open = 1; open; round++) {
        for (int i = 0; i < TILE; i++) { /* a trial must not stray far from the data */
            probe[i] = offset[i] + ahead[i];
            if (probe[i] + i < (double)-n - 1) probe[i] = (double)(-n - 1 - i);
            if (probe[i] + i > last + 1) probe[i] = last + 1 - i;
        }
        read_delay(run, delay, n, probe, value, rate);
        open = 0;
        for (int i = 0; i < TILE; i++) {
            const double change = (value[i] - ahead[i]) / (1 - rate[i]);
            const int far = fabs(change) > bound;
            ahead[i] = far && round == 11 ? NAN : ahead[i] + change;
            open |= far && round < 11;
        }
    }
    for (int i = 0; i < TILE; i++) offset[i] += ahead[i];
}

/* Follow a word from each sample of the tile at n, on the samples of the delays. */
static void trace_samples(const Run *run, const Step *step, ptrdiff_t n, double *offset,
                          double *doppler)
{
    double value[TILE], rate[TILE];
    fill(offset, TILE, 0);
    fill(doppler, TILE, 1);
    for (int k = 0; k < step->letters; k++) {
        const int letter = run->plan.letter[step->first_letter + k];
        const Delay *delay = &run->delay[abs(letter) - 1];
        if (letter > 0) {
            mark_outside(run, delay, n, offset);
            read_delay(run, delay, n, offset, value, rate);
            for (int i = 0; i < TILE; i += LANES) {
                store(offset + i, load(offset + i) - load(value + i));
                store(doppler + i, load(doppler + i) * (1 - load(rate + i)));
            }
        } else {
            advance_samples(run, delay, n, offset, rate);
            mark_outside(run, delay, n, offset);
            for (int i = 0; i < TILE; i += LANES)
                store(doppler + i, load(doppler + i) / (1 - load(rate + i)));
        }
    }
}
