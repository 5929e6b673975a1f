//! A natural log with no branch and no table, so that a loop over many fills vector registers.

/// The log of a positive, normal number, to about 15 digits.
///
/// The number is `2^e · m`, with `m` from √½ to √2. With `t = (m - 1) / (m + 1)`, the log of `m` is
/// `2 (t + t³/3 + t⁵/5 + …)`, and `t` is at most 0.18.
#[inline(always)]
pub(crate) fn ln(value: f64) -> f64 {
    const BIAS: u64 = 1023 << 52;
    let shifted = value.to_bits() + (BIAS - std::f64::consts::FRAC_1_SQRT_2.to_bits());
    let m = f64::from_bits(value.to_bits() + BIAS - (shifted >> 52 << 52));
    // AVX2 cannot convert an integer of 64 bits, so the exponent goes into the digits of 2^52.
    let two_52 = (1u64 << 52) as f64;
    let e = f64::from_bits(two_52.to_bits() | shifted >> 52) - (two_52 + 1023.0);
    let t = (m - 1.0) / (m + 1.0);
    let series = (0..9).rev().fold(0.0, |sum, k| sum * (t * t) + 2.0 / f64::from(2 * k + 1));
    e * std::f64::consts::LN_2 + t * series
}

#[test]
fn it_agrees_with_the_library() {
    assert_eq!(ln(1.0), 0.0);
    for value in (-2999..3000).map(|power| 1.2589f64.powi(power)).chain([0.9999999, 1.414, 0.707]) {
        assert!((ln(value) - value.ln()).abs() <= 1e-14 * value.ln().abs(), "{value}");
    }
}
