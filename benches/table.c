/* The [[35,7]] decoder as a C programmer would write it: three look-ups for each shot. */
#include <immintrin.h>
#include <stddef.h>
#include <stdint.h>

/* Table j serves the blocks in masks[j]. The output needs 7 spare bytes at its end. */
void decode(const uint32_t *syndromes, size_t shots, const uint32_t *masks, const __m128i_u *first,
            const __m128i_u *second, const __m128i_u *third, uint8_t *output) {
    const uint32_t a = masks[0], b = masks[1], c = masks[2];
    for (size_t i = 0; i < shots; i++) {
        uint32_t s = syndromes[i];
        __m128i sum = first[_pext_u32(s, a)] ^ second[_pext_u32(s, b)] ^ third[_pext_u32(s, c)];
        _mm_storeu_si128((__m128i_u *)(output + 9 * i), sum);
    }
}
