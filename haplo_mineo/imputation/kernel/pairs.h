/* Arithmetic on a pair: the 64 weights of one haplotype of a sample, and then those of the other. */
#include "vectors.h"

/* after = before * factor + spread. Each haplotype has two `factors`, for the donors outside `set`
 * and inside it, and gets two `shares`: its new weight outside `next` and inside it. */
INLINE void pair_advance(const float *before, float *after, uint64_t set,
                         const float *factors, float spread, uint64_t next, float *shares) {
    const float outside[2] = {factors[0], factors[2]}, inside[2] = {factors[1], factors[3]};
    sum totals[4] = {0};
    EACH_VECTOR {
        for (int copy = 0; copy < 2; copy++) {
            const vec factor = EITHER(set, EVERY(inside[copy]), EVERY(outside[copy]));
            const vec weights = AT(before + 64 * copy) * factor + spread;
            const vec part = INSIDE(next, weights);
            AT(after + 64 * copy) = weights;
            ADD(totals[2 * copy], weights - part);
            ADD(totals[2 * copy + 1], part);
        }
    }
    *(quad *)shares = totals_of(totals);
}

/* sums[join][copy][carrier]: of left[copy] * right[copy ^ join], outside `set` and inside it. */
INLINE void pair_split(const float *left, const float *right, uint64_t set, float *sums) {
    sum totals[8] = {0};
    EACH_VECTOR {
        for (int copy = 0; copy < 2; copy++) {
            const vec weights = AT(left + 64 * copy);
            const vec inside = INSIDE(set, weights), outside = weights - inside;
            for (int join = 0; join < 2; join++) {
                const vec other = AT(right + 64 * (copy ^ join));
                ADD(totals[4 * join + 2 * copy], outside * other);
                ADD(totals[4 * join + 2 * copy + 1], inside * other);
            }
        }
    }
    *(quad *)sums = totals_of(totals);
    *(quad *)(sums + 4) = totals_of(totals + 4);
}
