/* The arithmetic of interpolation.pxi. */
#include "vectors.h"

static inline float lanes_total(const float *weights) {
    sum total = {0};
    EACH_VECTOR ADD(total, AT(weights));
    return total_of(total);
}

/* Each donor's share of the weights, and of their square roots: a pair every four floats. */
static inline void lanes_shares(const float *weights, float *shares) {
    float roots[64];
    EACH_VECTOR AT(roots) = square_root(AT(weights));
    const float scale = 1 / lanes_total(weights), root_scale = 1 / lanes_total(roots);
    for (int lane = 0; lane < 64; lane++) {
        shares[4 * lane] = weights[lane] * scale;
        shares[4 * lane + 1] = roots[lane] * root_scale;
    }
}

/* The sums of the donors in `set`, from a table with four floats for each. */
static inline void lanes_sum_of(const float *table, uint64_t set, float *sums) {
    quad total = {0};
    for (; set; set &= set - 1) total += ((const quad *)table)[__builtin_ctzll(set)];
    *(quad *)sums = total;
}
