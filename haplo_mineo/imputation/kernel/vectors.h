/* Vectors of the widest kind that this build has: 8 floats with AVX2, and otherwise 4, which the
 * compiler turns into SSE2 on x86-64 and NEON on arm64.
 *
 * Every sum goes through eight partial sums, lane i into number i % 8, which are then added in one
 * fixed order. So every width gives the same bits.
 */
#pragma once
#include <math.h>
#include <stdint.h>

#ifdef __AVX2__
#define WIDTH 8
#else
#define WIDTH 4
#endif

typedef float vec __attribute__((vector_size(4 * WIDTH), aligned(4)));
typedef float quad __attribute__((vector_size(16), aligned(4)));
typedef struct {
    vec parts[8 / WIDTH];
} sum;

/* Over the vectors of 64 donors, of which a set is one 64-bit word. */
#define EACH_VECTOR _Pragma("GCC unroll 16") for (int i = 0; i < 64 / WIDTH; i++)
#define AT(weights) ((vec *)(weights))[i]
#define ADD(total, value) (total).parts[i % (8 / WIDTH)] += (value)
/* From a table of eight floats for each byte: the row of this vector's donors in `set`. */
#define BY_MEMBER(table, set) *(const vec *)((table) + 8 * ((set) >> WIDTH * i & ((1 << WIDTH) - 1)))
#define MEMBERS(set) BY_MEMBER(BITS_OF_BYTE, set)

#define BYTE(n) n & 1, n >> 1 & 1, n >> 2 & 1, n >> 3 & 1, n >> 4 & 1, n >> 5 & 1, n >> 6 & 1, n >> 7
#define BYTES_4(n) BYTE((n)), BYTE((n + 1)), BYTE((n + 2)), BYTE((n + 3))
#define BYTES_16(n) BYTES_4(n), BYTES_4(n + 4), BYTES_4(n + 8), BYTES_4(n + 12)
#define BYTES_64(n) BYTES_16(n), BYTES_16(n + 16), BYTES_16(n + 32), BYTES_16(n + 48)

static const float BITS_OF_BYTE[256 * 8] __attribute__((aligned(32))) = {
    BYTES_64(0), BYTES_64(64), BYTES_64(128), BYTES_64(192),
};

#ifdef __clang__
#define PICK(kind, a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define PICK(kind, a, b, ...) __builtin_shuffle(a, b, (kind){__VA_ARGS__})
#endif
typedef int32_t four_ints __attribute__((vector_size(16)));

static inline quad halved(sum total) {
#if WIDTH == 8
    const vec all = total.parts[0];
    return (quad){all[0], all[1], all[2], all[3]} + (quad){all[4], all[5], all[6], all[7]};
#else
    return total.parts[0] + total.parts[1];
#endif
}

static inline float total_of(sum total) {
    const quad q = halved(total);
    return (q[0] + q[2]) + (q[1] + q[3]);
}

/* total_of for four sums at once. */
static inline quad totals_of(const sum *totals) {
    const quad a = halved(totals[0]), b = halved(totals[1]);
    const quad c = halved(totals[2]), d = halved(totals[3]);
    const quad ab = PICK(four_ints, a, b, 0, 1, 4, 5) + PICK(four_ints, a, b, 2, 3, 6, 7);
    const quad cd = PICK(four_ints, c, d, 0, 1, 4, 5) + PICK(four_ints, c, d, 2, 3, 6, 7);
    return PICK(four_ints, ab, cd, 0, 2, 4, 6) + PICK(four_ints, ab, cd, 1, 3, 5, 7);
}

static inline vec square_root(vec v) {
#if WIDTH == 8
    return __builtin_ia32_sqrtps256(v);
#elif defined(__SSE__)
    return __builtin_ia32_sqrtps(v);
#else
    return (vec){sqrtf(v[0]), sqrtf(v[1]), sqrtf(v[2]), sqrtf(v[3])};
#endif
}

/* Without the empty asm, gcc drops calls to a function that does nothing but prefetch. */
static inline void prefetch(const void *address) {
    __builtin_prefetch(address);
    __asm__ volatile("");
}

static inline int has_avx2(void) {
#ifdef __x86_64__
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
#else
    return 0;
#endif
}
