//! Binary CRC codes, cyclic or shortened.

mod burst;
mod distance;
mod flips;
mod rows;
mod short;
mod soft;
mod trap;

use crate::error::ensure;
use crate::gf2::Modulus;
use crate::{Result, bits};
pub(crate) use distance::choose;
pub(crate) use flips::{Flips, by_cost};

/// The longest code.
pub const MAX_LENGTH: usize = 1 << 24;

/// The multiples of `g` of degree below `n`.
///
/// ```
/// use qcrc_core::{Control, classical::Crc};
///
/// assert_eq!(Crc::new(&[0x5B9], 26)?.burst_length(&Control::new(1))?, 5); // RDS
/// # Ok::<(), qcrc_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Crc {
    modulus: Modulus,
    n: usize,
}

impl Crc {
    pub fn new(g: &[u64], n: usize) -> Result<Self> {
        Self::over(Modulus::new(g)?, n)
    }

    pub(crate) fn over(modulus: Modulus, n: usize) -> Result<Self> {
        ensure!(bits::get(modulus.g(), 0), "g(0) must be 1");
        ensure!(modulus.degree() < n && n <= MAX_LENGTH, "need deg g < n <= {MAX_LENGTH}");
        Ok(Self { modulus, n })
    }

    fn r(&self) -> usize {
        self.modulus.degree()
    }
}
