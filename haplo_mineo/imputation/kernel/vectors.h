/* Vectors of the widest kind that this build has: 16 floats with AVX-512, 8 with AVX2, and
 * otherwise 4, which the compiler turns into SSE2 on x86-64 and NEON on arm64.
 *
 * Every sum goes through sixteen partial sums, lane i into number i % 16, which are then added in
 * one fixed order. So every width gives the same bits.
 */
#pragma once
#include <math.h>
#include <stdint.h>

#ifdef __AVX512F__
#include <immintrin.h>
#define WIDTH 16
#elif defined(__AVX2__)
#define WIDTH 8
#else
#define WIDTH 4
#endif
#define PARTS (16 / WIDTH)
#define INLINE static inline __attribute__((always_inline))

typedef float vec __attribute__((vector_size(4 * WIDTH), aligned(4)));
typedef float octet __attribute__((vector_size(32), aligned(4)));
typedef float quad __attribute__((vector_size(16), aligned(4)));
typedef struct {
    vec parts[PARTS];
} sum;

/* Over the vectors of 64 donors, of which a set is one 64-bit word. */
#define EACH_VECTOR _Pragma("GCC unroll 16") for (int i = 0; i < 64 / WIDTH; i++)
#define AT(weights) ((vec *)(weights))[i]
#define ADD(total, value) \
    (total).parts[i % PARTS] = i < PARTS ? (value) : (total).parts[i % PARTS] + (value)
#define OWN_BITS(set) ((set) >> WIDTH * i & ((1 << WIDTH) - 1))

/* INSIDE is 0 for the donors outside `set`. PENALISED takes a table of eight floats for each byte:
 * 1 for a clear bit, and one and the same factor for every set bit. */
#if WIDTH == 16
#define INSIDE(set, v) (vec)_mm512_maskz_mov_ps(OWN_BITS(set), v)
#define EITHER(set, inside, outside) (vec)_mm512_mask_blend_ps(OWN_BITS(set), outside, inside)
#define PENALISED(set, v, table) (vec)_mm512_mask_mul_ps(v, OWN_BITS(set), v, EVERY(table[8]))
#else
#define BY_MEMBER(table, set) *(const vec *)((table) + 8 * OWN_BITS(set))
#define INSIDE(set, v) ((v) * BY_MEMBER(BITS_OF_BYTE, set))
#define EITHER(set, inside, outside) (INSIDE(set, inside) + INSIDE(~(set), outside))
#define PENALISED(set, v, table) ((v) * BY_MEMBER(table, set))
#endif
#define EVERY(number) ((number) - (vec){0})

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

INLINE quad quartered(sum total) {
#if WIDTH == 4
    return (total.parts[0] + total.parts[2]) + (total.parts[1] + total.parts[3]);
#else
#if WIDTH == 8
    const octet all = total.parts[0] + total.parts[1];
#else
    const vec whole = total.parts[0];
    const octet all = _mm512_castps512_ps256(whole) + _mm512_extractf32x8_ps(whole, 1);
#endif
    return (quad){all[0], all[1], all[2], all[3]} + (quad){all[4], all[5], all[6], all[7]};
#endif
}

INLINE float total_of(sum total) {
    const quad q = quartered(total), halves = q + PICK(four_ints, q, q, 2, 3, 2, 3);
    return halves[0] + halves[1];
}

/* total_of for four sums at once. */
INLINE quad totals_of(const sum *totals) {
    const quad a = quartered(totals[0]), b = quartered(totals[1]);
    const quad c = quartered(totals[2]), d = quartered(totals[3]);
    const quad ab = PICK(four_ints, a, b, 0, 1, 4, 5) + PICK(four_ints, a, b, 2, 3, 6, 7);
    const quad cd = PICK(four_ints, c, d, 0, 1, 4, 5) + PICK(four_ints, c, d, 2, 3, 6, 7);
    return PICK(four_ints, ab, cd, 0, 2, 4, 6) + PICK(four_ints, ab, cd, 1, 3, 5, 7);
}

INLINE vec square_root(vec v) {
#if WIDTH == 16
    return _mm512_sqrt_ps(v);
#elif WIDTH == 8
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

/* Of the vectors that this processor has and that a build uses. */
static inline int widest_bits(void) {
#ifdef __x86_64__
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return 128;
    return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") ? 512 : 256;
#else
    return 128;
#endif
}
