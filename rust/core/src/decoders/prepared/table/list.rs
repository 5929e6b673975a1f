//! Lists every error whose probability reaches a threshold.
//!
//! Errors form a tree: the parent of one is the same error without its last hit. The walk enters a
//! branch only if the likeliest error in it could reach the threshold. It uses nothing of the
//! channel but its steps and letters.

use crate::channel::{Channel, dot};
use crate::{Control, Result, memory};

/// The log of the lowest threshold; products below it would underflow.
const DEEPEST: f64 = -690.0;
/// Halvings of the range of thresholds, which leave it known to 20%.
const HALVINGS: usize = 12;
/// Qubits that the walk may pass over, for each error that the list may hold.
const STEPS: usize = 16;

/// An error: its parent's number, and the place of its last hit. Node 0 is no error.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub parent: u32,
    pub place: u16,
}

pub(super) struct List {
    pub nodes: Vec<Node>,
    /// The probability of each node. Those under the threshold only lead to others.
    pub masses: Vec<f64>,
    pub threshold: f64,
}

struct Walk<'a> {
    channel: &'a Channel,
    control: &'a Control<'a>,
    letters: [[f64; 4]; 2],
    /// For each qubit and its state, over the qubits from there on: the probability of no hit, and
    /// a limit on that of any one error with a hit.
    quiet: Vec<[f64; 2]>,
    loud: Vec<[f64; 2]>,
    list: List,
    most: usize,
    steps_left: usize,
}

impl Walk<'_> {
    /// A limit on the probability of any one error from `qubit` on.
    fn highest(&self, qubit: usize) -> [f64; 2] {
        [0, 1].map(|state| self.quiet[qubit][state].max(self.loud[qubit][state]))
    }

    /// The weights on the states of the next qubit, after a letter on this one.
    fn after(&self, weights: [f64; 2], letter: usize) -> [f64; 2] {
        self.channel.forward([0, 1].map(|state| weights[state] * self.letters[state][letter]))
    }

    /// Adds a node, and those that continue it from the qubit `from`, whose states have `weights`.
    /// Returns `None` if the list would grow too long, or the call should stop.
    fn visit(&mut self, node: Node, from: usize, mut weights: [f64; 2]) -> Option<()> {
        let parent = Some(self.list.nodes.len()).filter(|&count| count < self.most)? as u32;
        self.list.nodes.push(node);
        self.list.masses.push(dot(weights, self.quiet[from]));
        for qubit in from..self.quiet.len() - 1 {
            if dot(weights, self.loud[qubit]) < self.list.threshold {
                break;
            }
            self.steps_left = self.steps_left.checked_sub(1)?;
            if self.steps_left.is_multiple_of(1 << 16) {
                self.control.check().ok()?;
            }
            for letter in 1..4 {
                let next = self.after(weights, letter);
                if dot(next, self.highest(qubit + 1)) >= self.list.threshold {
                    let place = (4 * qubit + letter) as u16;
                    self.visit(Node { parent, place }, qubit + 1, next)?;
                }
            }
            weights = self.after(weights, 0);
        }
        Some(())
    }

    /// Makes the list for a threshold, and returns whether it fits.
    fn fits(&mut self, threshold: f64) -> bool {
        self.list.nodes.clear();
        self.list.masses.clear();
        (self.list.threshold, self.steps_left) = (threshold, STEPS * self.most);
        self.visit(Node { parent: 0, place: 0 }, 0, self.channel.start).is_some()
    }
}

impl List {
    /// The list of at most `most` nodes, at least one, with about the lowest threshold. If there is
    /// room for every error, the threshold is 0.
    pub(super) fn new(channel: &Channel, n: usize, most: usize, control: &Control) -> Result<Self> {
        let (nodes, masses) = (memory::with_capacity(most)?, memory::with_capacity(most)?);
        let (list, letters) = (Self { nodes, masses, threshold: 0.0 }, channel.letters());
        let (quiet, loud) = (vec![[1.0; 2]; n + 1], vec![[0.0; 2]; n + 1]);
        let mut walk = Walk { channel, control, letters, quiet, loud, list, most, steps_left: 0 };
        for qubit in (0..n).rev() {
            let [quiet, loud, any] =
                [walk.quiet[qubit + 1], walk.loud[qubit + 1], walk.highest(qubit + 1)]
                    .map(|values| channel.backward(values));
            for (state, [clean, x, z, y]) in walk.letters.into_iter().enumerate() {
                walk.quiet[qubit][state] = clean * quiet[state];
                walk.loud[qubit][state] = (clean * loud[state]).max(x.max(z).max(y) * any[state]);
            }
        }
        if 2 * n <= most.ilog2() as usize && walk.fits(0.0) {
            return Ok(walk.list);
        }
        let (mut too_low, mut enough) = (DEEPEST, 1.0);
        for _ in 0..HALVINGS {
            let middle = (too_low + enough) / 2.0;
            *(if walk.fits(libm::exp(middle)) { &mut enough } else { &mut too_low }) = middle;
            control.check()?;
        }
        walk.fits(libm::exp(enough));
        control.check().map(|()| walk.list)
    }
}

#[test]
fn the_list_holds_just_the_errors_that_reach_its_threshold() {
    for (p, mu, most) in [(0.1, 0.3, 4096), (0.03, 0.5, 300), (0.03, 0.99, 900), (0.9, 0.0, 2000)] {
        let (channel, n) = (Channel::new(p, mu).unwrap(), 6);
        let list = List::new(&channel, n, most, &Control::new(1)).unwrap();
        let mut errors = vec![0];
        for Node { parent, place } in &list.nodes[1..] {
            errors.push(errors[*parent as usize] | u64::from(place % 4) << (2 * (place / 4)));
        }
        let likelihood = crate::channel::Likelihood::new(&channel, n);
        let probability = |error: u64| {
            let part = |half: usize| (0..n).fold(0, |p, q| p | (error >> (2 * q + half) & 1) << q);
            likelihood.of(&[part(0)], &[part(1)]).exp()
        };
        let mut listed = Vec::new();
        for (&error, &mass) in errors.iter().zip(&list.masses) {
            assert!((mass / probability(error) - 1.0).abs() < 1e-9);
            listed.extend((mass >= list.threshold).then_some(error));
        }
        listed.sort_unstable();
        let expected: Vec<u64> = (0..4096).filter(|&e| probability(e) >= list.threshold).collect();
        assert_eq!(listed, expected);
        // A threshold a fifth lower would need more nodes: its errors, and their ancestors.
        let lower = (0..4096).filter(|&e| probability(e) >= list.threshold / 1.2);
        let with_ancestors = |error: u64| (0..=n).map(move |q| error & ((1 << (2 * q)) - 1));
        let needed: std::collections::HashSet<u64> = lower.flat_map(with_ancestors).collect();
        assert!(listed.len() == 4096 || needed.len() > most);
    }
}
