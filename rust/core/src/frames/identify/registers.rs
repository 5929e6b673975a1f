//! `init` and `xorout`, from frames of which some are damaged.
//!
//! The valid frames of one length all have the remainder `init X^n + xorout`, so each length and
//! remainder is one linear equation, with a vote for each frame that has it. Two lengths leave few
//! solutions. Taking the equations one by one, and skipping any that contradicts those before,
//! therefore finds the right ones whenever the first two are from valid frames.
//!
//! Several solutions can be left. With one length, any `init` has an `xorout` that suits it. And if
//! `X + 1` divides `g`, adding `g / (X + 1)` to both changes no checksum. So the equations are
//! solved again with `init` or `xorout` all zeros or all ones, which is what designers choose.

use crate::error::ensure;
use crate::frames::{Bits, Model};
use crate::gf2::{Echelon, Modulus, Solver};
use crate::{Control, Result, bits, memory};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

/// The remainders that are kept for each length. If a rarer one is right, it is still counted.
const KEPT_REMAINDERS: usize = 4;
/// The equations that are tried as the first. If a quarter of them are wrong, no two neighbours
/// among so many are both right about once in 10^8 captures.
const STARTS: usize = 32;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Registers {
    pub init: u64,
    pub xorout: u64,
    /// How many of the frames are valid with them.
    pub fits: usize,
}

/// `init`, and the remainder that `xorout` stands for.
type Pair = [u64; 2];

/// `init * scale + xorout = value`, or the same without `xorout`.
#[derive(Clone, Copy)]
struct Equation {
    scale: u64,
    has_xorout: bool,
    value: u64,
    votes: usize,
}

impl Equation {
    fn left_side(&self, modulus: &Modulus, [init, xorout]: Pair) -> u64 {
        modulus.short_product(init, self.scale) ^ if self.has_xorout { xorout } else { 0 }
    }
}

/// One solution, and a basis of what may be added to it.
struct Solutions {
    one: Pair,
    kernel: Vec<Pair>,
}

impl Solutions {
    /// Solves each equation in turn, unless it contradicts those before. Also returns their votes.
    fn of<'a>(
        modulus: &Modulus,
        equations: impl Iterator<Item = &'a Equation>,
    ) -> Result<(Self, usize)> {
        let kernel = (0..modulus.degree()).flat_map(|bit| [[1 << bit, 0], [0, 1 << bit]]).collect();
        let (mut solutions, mut votes) = (Self { one: [0, 0], kernel }, 0);
        for equation in equations {
            votes += equation.votes * usize::from(solutions.narrow(modulus, equation)?);
        }
        Ok((solutions, votes))
    }

    /// Keeps the solutions that meet an equation, if there are any, and returns whether there are.
    fn narrow(&mut self, modulus: &Modulus, equation: &Equation) -> Result<bool> {
        // `Solver` is fastest on rows of four words.
        let row = |pair: Pair| [equation.left_side(modulus, pair), pair[0], pair[1], 0];
        let mut wanted = row(self.one);
        wanted[0] ^= equation.value;
        if self.kernel.iter().all(|&pair| row(pair)[0] == 0) {
            return Ok(wanted[0] == 0);
        }
        let (mut basis, mut kernel) = (Solver::new(modulus.degree(), 3)?, Vec::new());
        for mut row in self.kernel.iter().copied().map(row) {
            if !basis.insert(&mut row) {
                kernel.push([row[1], row[2]]);
            }
        }
        basis.reduce(&mut wanted);
        let is_met = wanted[0] == 0;
        if is_met {
            *self = Self { one: [wanted[1], wanted[2]], kernel };
        }
        Ok(is_met)
    }

    /// The same solution, whichever way the equations were ordered.
    fn canonical(mut self) -> Result<Pair> {
        let mut basis = Echelon::new(128, 0, self.kernel.len())?;
        self.kernel.iter_mut().for_each(|pair| _ = basis.insert(pair));
        basis.reduce(&mut self.one);
        Ok(self.one)
    }
}

/// The frames of one length.
#[derive(Default)]
struct Length {
    /// `X^n`.
    scale: u64,
    /// For each remainder, how many frames have it, and the first of them.
    votes: FxHashMap<u64, (usize, usize)>,
}

fn lengths(model: &Model, frames: &[&[u8]], control: &Control) -> Result<Vec<Length>> {
    memory::ensure_room(64 * frames.len())?;
    let mut lengths = FxHashMap::<usize, Length>::default();
    for (index, frame) in frames.iter().enumerate() {
        if let Some(remainder) = model.syndrome(Bits::new(frame, None)?, control)? {
            let votes = &mut lengths.entry(frame.len()).or_default().votes;
            votes.entry(remainder[0]).or_insert((0, index)).0 += 1;
        }
        super::poll(index, frame, control)?;
    }
    let scaled = lengths.into_iter().map(|(bytes, length)| {
        let mut scale = [1];
        model.modulus.advance(&mut scale, 8 * bytes - model.width());
        Length { scale: scale[0], ..length }
    });
    Ok(scaled.collect())
}

/// The equations with the most votes first, and then in the order of their frames.
fn equations(lengths: &[Length]) -> Vec<Equation> {
    let mut ranked = Vec::new();
    for &Length { scale, ref votes } in lengths {
        let mut best: Vec<_> =
            votes.iter().map(|(&r, &(n, first))| (Reverse(n), first, r)).collect();
        best.sort_unstable();
        ranked.extend(best.into_iter().take(KEPT_REMAINDERS).map(|entry| (entry, scale)));
    }
    ranked.sort_unstable();
    let equation =
        |((Reverse(votes), _, value), scale)| Equation { scale, has_xorout: true, value, votes };
    ranked.into_iter().map(equation).collect()
}

/// The values that make at least `least` of the frames valid: the best of all, and the best with
/// each usual `init` and `xorout`. `model` has zeros for both, and a width of up to 64.
pub fn registers(
    model: &Model,
    frames: &[&[u8]],
    least: usize,
    control: &Control,
) -> Result<Vec<Registers>> {
    ensure!(model.width() <= 64, "the CRC is wider than a word");
    let (modulus, lengths) = (&model.modulus, lengths(model, frames, control)?);
    let commonest = |length: &Length| length.votes.values().map(|&(count, _)| count).max();
    let most: usize = lengths.iter().filter_map(commonest).sum();
    if most < least {
        return Ok(Vec::new());
    }
    let equations = equations(&lengths);
    let starting = |start: usize| equations[start..].iter().chain(&equations[..start]);
    let (mut best_votes, mut best_start) = (0, 0);
    for start in 0..equations.len().min(STARTS) {
        let (_, votes) = Solutions::of(modulus, starting(start))?;
        if votes > best_votes {
            (best_votes, best_start) = (votes, start);
        }
        if votes == most {
            break;
        }
        control.check()?;
    }
    if best_votes < least {
        return Ok(Vec::new());
    }

    let usual = [Some(0), Some(bits::low_mask(model.width())), None];
    let fixed = |scale, has_xorout, value| Equation { scale, has_xorout, value, votes: 0 };
    let mut found = Vec::new();
    for (init, xorout) in usual.into_iter().flat_map(|init| usual.map(|xorout| (init, xorout))) {
        let given = [init.map(|it| fixed(1, false, it)), xorout.map(|it| fixed(0, true, it))];
        let all = given.iter().flatten().chain(starting(best_start));
        let [init, xorout] = Solutions::of(modulus, all)?.0.canonical()?;
        let fits = lengths.iter().filter_map(|length| {
            Some(length.votes.get(&(modulus.short_product(init, length.scale) ^ xorout))?.0)
        });
        let (fits, mut xorout) = (fits.sum(), [xorout]);
        model.reflect_out(&mut xorout);
        let registers = Registers { init, xorout: xorout[0], fits };
        if fits >= least && !found.contains(&registers) {
            found.push(registers);
        }
    }
    Ok(found)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frames::Parameters;

    /// What is found for frames of these lengths under CRC-32's generator. The first is damaged.
    fn found(init: u64, xorout: u64, sizes: &[usize]) -> Vec<Registers> {
        let model = |init, xorout| {
            let (g, refin, refout, little_endian) = (&[0x1_04C1_1DB7], true, true, true);
            let (init, xorout) = (&[init], &[xorout]);
            Model::new(&Parameters { g, init, refin, refout, xorout, little_endian }).unwrap()
        };
        let frame = |(index, &size): (usize, &usize)| {
            let data = vec![index as u8; size];
            let sum = model(init, xorout).short_checksum(&data, None).unwrap() as u32;
            [data, (sum ^ u32::from(index == 0)).to_le_bytes().to_vec()].concat()
        };
        let frames: Vec<Vec<u8>> = sizes.iter().enumerate().map(frame).collect();
        let frames: Vec<&[u8]> = frames.iter().map(Vec::as_slice).collect();
        registers(&model(0, 0), &frames, sizes.len() - 1, &Control::new(1)).unwrap()
    }

    #[test]
    fn several_lengths_leave_one_solution() {
        let (init, xorout) = (0x1234_5678, 0x0BAD_F00D);
        assert_eq!(found(init, xorout, &[3, 9, 4, 20, 7]), [Registers { init, xorout, fits: 4 }]);
    }

    #[test]
    fn one_length_leaves_a_solution_for_each_usual_value() {
        let found = found(0x1234_5678, 0, &[5; 6]);
        assert!(found.contains(&Registers { init: 0x1234_5678, xorout: 0, fits: 5 }));
        assert!(found.iter().any(|registers| registers.init == 0xFFFF_FFFF && registers.fits == 5));
    }
}
