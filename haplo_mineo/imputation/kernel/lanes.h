/* Arithmetic on the weights of 64 donors, four at a time. A set of donors is one 64-bit word.
 *
 * The compiler's generic vectors become SSE2 on x86-64 and NEON on arm64. Every sum is taken in
 * a fixed order, so both give the same bits.
 */
#include <stdint.h>
#include <math.h>

typedef float quad __attribute__((vector_size(16), aligned(4)));
typedef uint64_t pair __attribute__((vector_size(16), aligned(8)));

#define EACH_QUAD _Pragma("GCC unroll 16") for (int i = 0; i < 16; i++)
#define NIBBLE(word) (((word) >> (4 * i)) & 15)
#define BITS(n) {(n) & 1, (n) >> 1 & 1, (n) >> 2 & 1, (n) >> 3 & 1}

static const quad MEMBER[16] = {
    BITS(0), BITS(1), BITS(2),  BITS(3),  BITS(4),  BITS(5),  BITS(6),  BITS(7),
    BITS(8), BITS(9), BITS(10), BITS(11), BITS(12), BITS(13), BITS(14), BITS(15),
};

/* Without the empty asm, gcc drops calls to a function that does nothing but prefetch. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

static inline float quad_sum(quad q) { return (q[0] + q[2]) + (q[1] + q[3]); }

/* weights = (weights * keep + spread) * penalty^mismatches; returns their sum. `once` and `twice`
 * are the donors with at least that many mismatches, and `penalties` holds the factors of four
 * donors for each pair of nibbles. */
static inline float lanes_advance(float *weights, float keep, float spread, uint64_t once,
                                  uint64_t twice, const float *penalties) {
    const uint64_t low = 0x0F0F0F0F0F0F0F0F;
    const uint64_t keys[2] = {(once & low) | (twice & low) << 4, (once >> 4 & low) | (twice & ~low)};
    quad *w = (quad *)weights, sums[4] = {{0}, {0}, {0}, {0}};
    EACH_QUAD {
        w[i] = (w[i] * keep + spread) * ((const quad *)penalties)[keys[i & 1] >> (i / 2 * 8) & 255];
        sums[i & 3] = i < 4 ? w[i] : sums[i & 3] + w[i];
    }
    return quad_sum((sums[0] + sums[1]) + (sums[2] + sums[3]));
}

/* The same with no mismatches, and no sum. */
static inline void lanes_transition(float *weights, float keep, float spread) {
    quad *w = (quad *)weights;
    EACH_QUAD w[i] = w[i] * keep + spread;
}

/* The sums of left * right outside `set` and inside it. */
static inline void lanes_split(const float *left, const float *right, uint64_t set, float *sums) {
    quad outside = {0}, inside = {0};
    EACH_QUAD {
        quad product = ((const quad *)left)[i] * ((const quad *)right)[i];
        quad part = product * MEMBER[NIBBLE(set)];
        inside += part;
        outside += product - part;
    }
    sums[0] = quad_sum(outside);
    sums[1] = quad_sum(inside);
}

/* product = left * right inside `set`, and 0 outside; returns its sum. */
static inline float lanes_product(const float *left, const float *right, uint64_t set,
                                  float *product) {
    quad sum = {0};
    EACH_QUAD {
        quad part = ((const quad *)left)[i] * ((const quad *)right)[i] * MEMBER[NIBBLE(set)];
        sum += ((quad *)product)[i] = part;
    }
    return quad_sum(sum);
}

static inline quad quad_root(quad q) {
#ifdef __SSE__
    return __builtin_ia32_sqrtps(q);
#else
    return (quad){sqrtf(q[0]), sqrtf(q[1]), sqrtf(q[2]), sqrtf(q[3])};
#endif
}

/* The share of `set` in the weights raised to the powers 1/2, 1 and 2; then the sum of the squares
 * of the weights as shares of their `total`. */
static inline void lanes_posteriors(const float *weights, float total, uint64_t set,
                                    float *estimates) {
    quad roots = {0}, plain = {0}, squares = {0}, inside[3] = {{0}, {0}, {0}};
    const float scale = 1 / total;
    EACH_QUAD {
        quad w = ((const quad *)weights)[i] * scale, member = MEMBER[NIBBLE(set)];
        quad root = quad_root(w), square = w * w;
        roots += root;
        plain += w;
        squares += square;
        inside[0] += root * member;
        inside[1] += w * member;
        inside[2] += square * member;
    }
    estimates[3] = quad_sum(squares);
    estimates[0] = quad_sum(inside[0]) / quad_sum(roots);
    estimates[1] = quad_sum(inside[1]) / quad_sum(plain);
    estimates[2] = quad_sum(inside[2]) / estimates[3];
}

#define SWAP_BLOCKS(half, mask)                                        \
    _Pragma("GCC unroll 32") for (int k = 0; k < 32; k++) {            \
        if (k & half / 2) continue;                                    \
        pair moved = (rows[k] >> half ^ rows[k + half / 2]) & mask;    \
        rows[k] ^= moved << half;                                      \
        rows[k + half / 2] ^= moved;                                   \
    }

/* Transpose a 64 x 64 matrix of bits in place. */
static inline void transpose_block(uint64_t *block) {
    pair *rows = (pair *)block;
    SWAP_BLOCKS(32, 0x00000000FFFFFFFF)
    SWAP_BLOCKS(16, 0x0000FFFF0000FFFF)
    SWAP_BLOCKS(8, 0x00FF00FF00FF00FF)
    SWAP_BLOCKS(4, 0x0F0F0F0F0F0F0F0F)
    SWAP_BLOCKS(2, 0x3333333333333333)
    for (int k = 0; k < 32; k += 2) {
        pair even = {rows[k][0], rows[k + 1][0]}, odd = {rows[k][1], rows[k + 1][1]};
        pair moved = (even >> 1 ^ odd) & 0x5555555555555555;
        even ^= moved << 1;
        odd ^= moved;
        rows[k] = (pair){even[0], odd[0]};
        rows[k + 1] = (pair){even[1], odd[1]};
    }
}
