/* The arithmetic of interpolation.pxi, on the vectors of lanes.h, which must come first. */

static inline float lanes_total(const float *weights) {
    quad total = {0};
    EACH_QUAD total += ((const quad *)weights)[i];
    return quad_sum(total);
}

/* Each donor's share of the weights, and of their square roots: a pair every four floats. */
static inline void lanes_shares(const float *weights, float *shares) {
    const quad *w = (const quad *)weights;
    quad roots[16], total = {0}, root_total = {0};
    EACH_QUAD {
        total += w[i];
        root_total += roots[i] = quad_root(w[i]);
    }
    const float scale = 1 / quad_sum(total), root_scale = 1 / quad_sum(root_total);
    for (int lane = 0; lane < 64; lane++) {
        shares[4 * lane] = weights[lane] * scale;
        shares[4 * lane + 1] = roots[lane / 4][lane % 4] * root_scale;
    }
}

/* The sums of the donors in `set`, from a table with four floats for each. */
static inline void lanes_sum_of(const float *table, uint64_t set, float *sums) {
    quad sum = {0};
    for (; set; set &= set - 1) sum += ((const quad *)table)[__builtin_ctzll(set)];
    *(quad *)sums = sum;
}
