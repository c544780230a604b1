/* Arithmetic on the donors' weights for both haplotypes of a sample, eight donors at a time.
 *
 * A pair is the 64 weights of one haplotype and then those of the other. Every sum is taken in a
 * fixed order, so the version for AVX2 gives the same bits as that for any other processor.
 */
#include <stdint.h>

typedef float octet __attribute__((vector_size(32), aligned(4)));

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define ALSO_FOR_AVX2 __attribute__((target_clones("avx2", "default")))
#else
#define ALSO_FOR_AVX2
#endif

#ifdef __clang__
#define PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
typedef int32_t places __attribute__((vector_size(32)));
#define PICK(a, b, ...) __builtin_shuffle(a, b, (places){__VA_ARGS__})
#endif

#define BYTE(n) {n & 1, n >> 1 & 1, n >> 2 & 1, n >> 3 & 1, n >> 4 & 1, n >> 5 & 1, n >> 6 & 1, n >> 7}
#define BYTES_4(n) BYTE((n)), BYTE((n + 1)), BYTE((n + 2)), BYTE((n + 3))
#define BYTES_16(n) BYTES_4(n), BYTES_4(n + 4), BYTES_4(n + 8), BYTES_4(n + 12)
#define BYTES_64(n) BYTES_16(n), BYTES_16(n + 16), BYTES_16(n + 32), BYTES_16(n + 48)

static const octet BYTE_MEMBER[256] __attribute__((aligned(32))) = {
    BYTES_64(0), BYTES_64(64), BYTES_64(128), BYTES_64(192),
};

#define EACH_OCTET _Pragma("GCC unroll 8") for (int i = 0; i < 8; i++)
#define MEMBERS(set) BYTE_MEMBER[(set) >> 8 * i & 255]
#define FOLD(a, b) (PICK(a, b, 0, 2, 8, 10, 4, 6, 12, 14) + PICK(a, b, 1, 3, 9, 11, 5, 7, 13, 15))

/* The sum of each of four octets. */
#define SUM_FOUR(parts, sums) {                                                  \
    octet low = FOLD((parts)[0], (parts)[1]), high = FOLD((parts)[2], (parts)[3]); \
    octet both = FOLD(low, high);                                                \
    both += PICK(both, both, 4, 5, 6, 7, 0, 1, 2, 3);                            \
    __builtin_memcpy(sums, &both, 4 * sizeof(float));                            \
}

/* after = before * factor + spread. Each haplotype has two `factors`, for the donors outside `set`
 * and inside it, and gets two `shares`: its new weight outside `next` and inside it. */
ALSO_FOR_AVX2 static void pair_advance(const float *before, float *after, uint64_t set,
                                       const float *factors, float spread, uint64_t next,
                                       float *shares) {
    const float outside[2] = {factors[0], factors[2]}, inside[2] = {factors[1], factors[3]};
    octet parts[4] = {{0}};
    EACH_OCTET {
        const octet member = MEMBERS(set), other = 1 - member, following = MEMBERS(next);
        for (int copy = 0; copy < 2; copy++) {
            const octet factor = member * inside[copy] + other * outside[copy];
            const octet weights = ((const octet *)before)[8 * copy + i] * factor + spread;
            const octet part = weights * following;
            ((octet *)after)[8 * copy + i] = weights;
            parts[2 * copy] += weights - part;
            parts[2 * copy + 1] += part;
        }
    }
    SUM_FOUR(parts, shares)
}

/* sums[join][copy][carrier]: of left[copy] * right[copy ^ join], outside `set` and inside it. */
ALSO_FOR_AVX2 static void pair_split(const float *left, const float *right, uint64_t set,
                                     float *sums) {
    octet parts[8] = {{0}};
    EACH_OCTET {
        for (int copy = 0; copy < 2; copy++) {
            const octet weights = ((const octet *)left)[8 * copy + i];
            const octet inside = weights * MEMBERS(set), outside = weights - inside;
            for (int join = 0; join < 2; join++) {
                const octet other = ((const octet *)right)[8 * (copy ^ join) + i];
                parts[4 * join + 2 * copy] += outside * other;
                parts[4 * join + 2 * copy + 1] += inside * other;
            }
        }
    }
    SUM_FOUR(parts, sums)
    SUM_FOUR(parts + 4, sums + 4)
}
