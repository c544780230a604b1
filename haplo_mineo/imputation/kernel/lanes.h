/* Arithmetic on the weights of 64 donors. */
#include "vectors.h"

/* weights = (weights * keep + spread) * penalty^mismatches; returns their sum. `once` and `twice`
 * are the donors with at least that many mismatches, and `penalties` holds for each byte the
 * factors of eight donors. */
INLINE float lanes_advance(float *weights, float keep, float spread, uint64_t once,
                           uint64_t twice, const float *penalties) {
    sum total = {0};
    EACH_VECTOR {
        const vec moved = AT(weights) * keep + spread, lowered = PENALISED(once, moved, penalties);
        AT(weights) = PENALISED(twice, lowered, penalties);
        ADD(total, AT(weights));
    }
    return total_of(total);
}

/* The same with no mismatches, and no sum. */
INLINE void lanes_transition(float *weights, float keep, float spread) {
    EACH_VECTOR AT(weights) = AT(weights) * keep + spread;
}

/* The sums of left * right outside `set` and inside it. */
INLINE void lanes_split(const float *left, const float *right, uint64_t set, float *sums) {
    sum outside = {0}, inside = {0};
    EACH_VECTOR {
        const vec product = AT(left) * AT(right), part = INSIDE(set, product);
        ADD(inside, part);
        ADD(outside, product - part);
    }
    sums[0] = total_of(outside);
    sums[1] = total_of(inside);
}

/* product = left * right inside `set`, and 0 outside; returns its sum. */
INLINE float lanes_product(const float *left, const float *right, uint64_t set,
                           float *product) {
    sum total = {0};
    EACH_VECTOR {
        AT(product) = INSIDE(set, AT(left) * AT(right));
        ADD(total, AT(product));
    }
    return total_of(total);
}

/* The share of `set` in the weights raised to the powers 1/2, 1 and 2; then the sum of the squares
 * of the weights as shares of their `total`. */
INLINE void lanes_posteriors(const float *weights, float total, uint64_t set,
                             float *estimates) {
    sum all[4] = {0}, inside[4] = {0};
    const float scale = 1 / total;
    EACH_VECTOR {
        const vec share = AT(weights) * scale;
        const vec powers[3] = {square_root(share), share, share * share};
        for (int power = 0; power < 3; power++) {
            ADD(all[power], powers[power]);
            ADD(inside[power], INSIDE(set, powers[power]));
        }
    }
    const quad whole = totals_of(all);
    *(quad *)estimates = totals_of(inside) / (whole + (quad){0, 0, 0, 1});
    estimates[3] = whole[2];
}

/* Transposing a 64 x 64 matrix of bits swaps ever smaller blocks across its diagonal. */
#define ROWS (WIDTH / 2)
typedef uint64_t rows __attribute__((vector_size(8 * ROWS), aligned(8)));

#define SWAP(upper, lower, half, mask) {                \
    const rows moved = (upper >> half ^ lower) & mask;  \
    upper ^= moved << half;                             \
    lower ^= moved;                                     \
}
#define SWAP_ACROSS_VECTORS(half, mask)                                      \
    _Pragma("GCC unroll 32") for (int k = 0; k < 64 / ROWS; k++)             \
        if (!(k & half / ROWS)) SWAP(all[k], all[k + half / ROWS], half, mask)

INLINE void transpose_block(uint64_t *block) {
    rows *all = (rows *)block;
    SWAP_ACROSS_VECTORS(32, 0x00000000FFFFFFFF)
    SWAP_ACROSS_VECTORS(16, 0x0000FFFF0000FFFF)
    SWAP_ACROSS_VECTORS(8, 0x00FF00FF00FF00FF)
#if ROWS <= 4
    SWAP_ACROSS_VECTORS(4, 0x0F0F0F0F0F0F0F0F)
#endif
#if ROWS == 2
    SWAP_ACROSS_VECTORS(2, 0x3333333333333333)
#endif
    for (int k = 0; k < 64 / ROWS; k += 2) {
#if ROWS == 2
        rows even = PICK(rows, all[k], all[k + 1], 0, 2), odd = PICK(rows, all[k], all[k + 1], 1, 3);
        SWAP(even, odd, 1, 0x5555555555555555)
        all[k] = PICK(rows, even, odd, 0, 2);
        all[k + 1] = PICK(rows, even, odd, 1, 3);
#elif ROWS == 4
        rows low = PICK(rows, all[k], all[k + 1], 0, 1, 4, 5);
        rows high = PICK(rows, all[k], all[k + 1], 2, 3, 6, 7);
        SWAP(low, high, 2, 0x3333333333333333)
        rows even = PICK(rows, low, high, 0, 4, 2, 6), odd = PICK(rows, low, high, 1, 5, 3, 7);
        SWAP(even, odd, 1, 0x5555555555555555)
        low = PICK(rows, even, odd, 0, 4, 2, 6);
        high = PICK(rows, even, odd, 1, 5, 3, 7);
        all[k] = PICK(rows, low, high, 0, 1, 4, 5);
        all[k + 1] = PICK(rows, low, high, 2, 3, 6, 7);
#else
        rows low = PICK(rows, all[k], all[k + 1], 0, 1, 2, 3, 8, 9, 10, 11);
        rows high = PICK(rows, all[k], all[k + 1], 4, 5, 6, 7, 12, 13, 14, 15);
        SWAP(low, high, 4, 0x0F0F0F0F0F0F0F0F)
        rows near = PICK(rows, low, high, 0, 1, 8, 9, 4, 5, 12, 13);
        rows far = PICK(rows, low, high, 2, 3, 10, 11, 6, 7, 14, 15);
        SWAP(near, far, 2, 0x3333333333333333)
        rows even = PICK(rows, near, far, 0, 8, 2, 10, 4, 12, 6, 14);
        rows odd = PICK(rows, near, far, 1, 9, 3, 11, 5, 13, 7, 15);
        SWAP(even, odd, 1, 0x5555555555555555)
        all[k] = PICK(rows, even, odd, 0, 8, 1, 9, 2, 10, 3, 11);
        all[k + 1] = PICK(rows, even, odd, 4, 12, 5, 13, 6, 14, 7, 15);
#endif
    }
}
