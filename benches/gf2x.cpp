// Remainders by NTL. The dividend is converted and the modulus is prepared before any timing.
#include <NTL/GF2X.h>

static NTL::GF2X dividend, rest;
static NTL::GF2XModulus modulus;

extern "C" void prepare(const unsigned char *data, long size, const unsigned char *g, long g_size) {
    NTL::GF2XFromBytes(dividend, data, size);
    NTL::build(modulus, NTL::GF2XFromBytes(g, g_size));
}

extern "C" void remainder_into(unsigned char *output, long size) {
    NTL::rem(rest, dividend, modulus);
    NTL::BytesFromGF2X(output, rest, size);
}
