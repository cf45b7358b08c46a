/* Independent multiply-adds on registers alone: the most that one core can do. */
#pragma GCC optimize("fp-contract=fast")

#if defined(__AVX512F__)
enum { LANES = 8, CHAINS = 16 };
#elif defined(__AVX__)
enum { LANES = 4, CHAINS = 12 };
#elif defined(__aarch64__)
enum { LANES = 2, CHAINS = 24 };
#else
enum { LANES = 2, CHAINS = 12 };
#endif
typedef double Vec __attribute__((vector_size(8 * LANES)));

/* Returns how many it did; the sum goes to *sink so that they cannot be left out. */
double multiply_adds(long rounds, double *sink)
{
    const Vec zero = {0}, factor = zero + *sink, term = factor * 0.5;
    Vec sums[CHAINS];
    for (int k = 0; k < CHAINS; k++) sums[k] = zero + (double)k;
    for (long round = 0; round < rounds; round++) {
#pragma GCC unroll 24
        for (int k = 0; k < CHAINS; k++) sums[k] = sums[k] * factor + term;
    }
    for (int k = 0; k < CHAINS; k++)
        for (int lane = 0; lane < LANES; lane++) *sink += sums[k][lane];
    return (double)rounds * CHAINS * LANES;
}
