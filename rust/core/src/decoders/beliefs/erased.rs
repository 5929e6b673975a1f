//! Solves a syndrome on the erased qubits alone, and finds the logical operators that lie on them.
//!
//! A check that sees just one of the erased flips gives its value, and that flip is *peeled* off. Below the
//! threshold hardly any are left. Those that are left fall into clusters, each of which is eliminated. A flip
//! that depends on others shows an operator of zero syndrome. If it is logical, the decoder has to guess.

use super::cluster::Cluster;
use super::graph::Graph;
use crate::decoders::problem::MOST_GUESSES;
use crate::{Control, Result, bits, memory};

/// The classes of the logical operators that lie on the erased qubits, as a basis. The lowest bit of each is in no
/// later one.
#[derive(Default)]
pub(super) struct Guesses {
    /// Each with its block. A digest has just 64 bits, so only these can count more guesses than that.
    classes: Vec<(usize, Vec<u64>)>,
    digests: Vec<u64>,
}

impl Guesses {
    /// Takes in some flips of one block that have no syndrome.
    fn add(&mut self, graph: &Graph, flips: impl Iterator<Item = usize> + Clone) {
        let digest = graph.class_of(flips.clone());
        if digest == 0 || self.count() == MOST_GUESSES {
            return;
        }
        let (digest, (block, mut class)) = (self.reduced(digest), graph.whole_class(flips));
        for (_, earlier) in self.classes.iter().filter(|own| own.0 == block) {
            if bits::lowest(earlier).is_some_and(|bit| bits::get(&class, bit)) {
                bits::xor(&mut class, earlier);
            }
        }
        self.digests.extend((digest != 0).then_some(digest));
        self.classes.extend((!bits::is_zero(&class)).then_some((block, class)));
    }

    /// The same word for the digests of all the classes that differ by a guess.
    pub(super) fn reduced(&self, digest: u64) -> u64 {
        let has_lowest = |left: u64, own: u64| left >> own.trailing_zeros() & 1 == 1;
        self.digests
            .iter()
            .fold(digest, |left, &own| if has_lowest(left, own) { left ^ own } else { left })
    }

    pub(super) fn count(&self) -> usize {
        self.classes.len()
    }
}

/// Adds erased flips to an error, so that no check is left `failing` if that is possible.
pub(super) fn solve(
    graph: &Graph,
    erased: &[u64],
    [error, failing]: [&mut [u64]; 2],
    cluster: &mut Cluster,
    control: &Control,
) -> Result<Guesses> {
    if bits::is_zero(erased) {
        return Ok(Guesses::default());
    }
    let mut open = [erased, erased].concat();
    // For each check, the number of its open flips and their XOR.
    let mut seen = memory::filled([0u32; 2], graph.checks())?;
    for flip in bits::ones(&open) {
        graph
            .columns
            .get(flip)
            .for_each(|check| seen[check] = [seen[check][0] + 1, seen[check][1] ^ flip as u32]);
    }
    let mut ready = Vec::from_iter((0..seen.len()).filter(|&check| seen[check][0] == 1));
    while let Some(check) = ready.pop() {
        let [1, flip] = seen[check].map(|own| own as usize) else { continue };
        bits::flip(&mut open, flip);
        if bits::get(failing, check) {
            graph.add(error, flip);
            graph.add_syndrome(failing, [flip].into_iter());
        }
        for other in graph.columns.get(flip) {
            seen[other] = [seen[other][0] - 1, seen[other][1] ^ flip as u32];
            ready.extend((seen[other][0] == 1).then_some(other));
        }
    }

    let mut guesses = Guesses::default();
    while let Some(first) = bits::lowest(&open) {
        cluster.clear();
        bits::flip(&mut open, first);
        let (mut waiting, mut opened) = (vec![first], 0);
        while let Some(flip) = waiting.pop() {
            if !cluster.add_flip(graph, flip, failing)? {
                guesses.add(graph, cluster.dependence());
                control.check()?;
            }
            while waiting.is_empty() && opened < cluster.checks.len() {
                waiting.extend(
                    graph.rows.get(cluster.checks[opened]).filter(|&own| bits::get(&open, own)),
                );
                waiting.iter().for_each(|&own| bits::flip(&mut open, own));
                opened += 1;
            }
        }
        if cluster.is_solved() {
            cluster.apply(graph, error, failing);
        }
    }
    Ok(guesses)
}

#[test]
fn erased_flips_are_found_and_a_logical_operator_on_them_is_a_guess() {
    use super::examples::*;
    let graph = graph_of(path(6));
    let solved = |erased: u64, flips: &[usize]| {
        let ([_, mut failing], [mut error, _]) = (graph.error(flips), graph.error(&[]));
        let mut cluster = Cluster::new(&graph).unwrap();
        let guesses =
            solve(&graph, &[erased], [&mut error, &mut failing], &mut cluster, &Control::new(1));
        (failing[0] == 0, guesses.unwrap().count(), error[0])
    };
    // Z on any qubit is logical, and so is X on all of them.
    assert_eq!(solved(0b001110, &[1, 3]), (true, 1, 0b1010));
    assert!(matches!(solved(0b111111, &[1, 3]), (true, 2, 0b001010 | 0b110101)));
    assert!(!solved(0b001110, &[5]).0);
}
