/* Syndromes and burst decoding of one code, as a C programmer would write them: a table for each
 * byte of the input. The sizes are constants, given with -D: N qubits and R generators. */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

enum { PAULI = (2 * N + 7) / 8, SYNDROME = (R + 7) / 8, CLASS = (2 * (N - R) + 7) / 8 };

/* The output needs 8 spare bytes at its end. */
static inline void product(const uint8_t *restrict errors, size_t shots,
                           const uint64_t (*restrict tables)[256], uint8_t *restrict output,
                           size_t stride) {
    for (size_t i = 0; i < shots; i++) {
        uint64_t sum = 0;
#pragma GCC unroll 32
        for (int byte = 0; byte < PAULI; byte++)
            sum ^= tables[byte][errors[PAULI * i + byte]];
        memcpy(output + stride * i, &sum, 8);
    }
}

void syndromes(const uint8_t *errors, size_t shots, const void *tables, uint8_t *output) {
    product(errors, shots, tables, output, SYNDROME);
}

void observables(const uint8_t *errors, size_t shots, const void *tables, uint8_t *output) {
    product(errors, shots, tables, output, CLASS);
}

#if N < 40 && R <= 32
/* `checks` gives the parity checks of up to 40 windows, in 16-bit lanes. The first lane that is zero names
 * the window, and that window's `solutions` give the burst. Lane N is always zero, and its solutions
 * are empty, so there is no branch. The tables are aligned, and the output needs 16 spare bytes. */
void decode(const uint8_t *restrict input, size_t shots, const __m256i (*restrict checks)[256][3],
            const __m128i (*restrict solutions)[SYNDROME][256], uint8_t *restrict output,
            uint8_t *restrict ok) {
    for (size_t i = 0; i < shots; i++) {
        const uint8_t *s = input + SYNDROME * i;
        __m256i is_zero[3];
        for (int part = 0; part < 3; part++) {
            __m256i sum = checks[0][s[0]][part];
            for (int byte = 1; byte < SYNDROME; byte++)
                sum ^= checks[byte][s[byte]][part];
            is_zero[part] = _mm256_cmpeq_epi16(sum, _mm256_setzero_si256());
        }
        /* Packing mixes the halves of its two arguments. The caller orders the lanes to undo that. */
        uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_packs_epi16(is_zero[0], is_zero[1]));
        uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_packs_epi16(is_zero[2], is_zero[2]));
        size_t window = _tzcnt_u64(low | high << 32);
        __m128i burst = solutions[window][0][s[0]];
        for (int byte = 1; byte < SYNDROME; byte++)
            burst ^= solutions[window][byte][s[byte]];
        _mm_storeu_si128((__m128i_u *)(output + PAULI * i), burst);
        ok[i] = window < N;
    }
}
#endif
