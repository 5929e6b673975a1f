//! The answers for the syndromes of the likeliest errors.

mod entries;
mod list;
mod shortlist;

use crate::decoders::choose::{SUMMED_QUBITS, lists_all};
use crate::decoders::problem::{Digest, Geometry, SetUp};
use crate::decoders::tuning::BUDGET_PER_ERROR;
use crate::{Result, memory, sort};
use entries::{Entries, Entry, hash};
use list::{List, Node};
pub(crate) use shortlist::{Shortlist, Slot};

pub(crate) struct Table {
    nodes: Vec<Node>,
    /// The probability from which on an error is listed. It is 0 if every error is.
    pub threshold: f64,
    digest: Digest,
    /// By the hash of the digest of the syndrome, and how many there are.
    entries: Entries,
    count: usize,
    pub has_every_syndrome: bool,
}

struct Listed {
    syndrome: u64,
    class: u64,
    mass: f64,
    node: u32,
}

impl Table {
    pub(crate) fn new(SetUp { geometry, model, budget, control }: SetUp) -> Result<Self> {
        let (n, r) = (geometry.n, geometry.r);
        let affordable = (budget / BUDGET_PER_ERROR).clamp(1, 1 << (2 * SUMMED_QUBITS));
        let most = if lists_all(n, budget) { 1 << (2 * n) } else { affordable };
        let List { nodes, masses, threshold } = List::new(&model.channel, n, most, control)?;

        let digest = Digest::new(r);
        let digests: Vec<u64> = (0..4 * n).map(|at| digest.of(geometry.syndrome_at(at))).collect();
        let mut errors = memory::with_capacity(nodes.len())?;
        for (&Node { parent, place }, mass) in nodes.iter().zip(masses) {
            let (syndrome, class) =
                errors.get(parent as usize).map_or((0, 0), |e: &Listed| (e.syndrome, e.class));
            errors.push(Listed {
                syndrome: syndrome ^ digests[usize::from(place)],
                class: class ^ geometry.class_at(usize::from(place)),
                mass,
                node: errors.len() as u32,
            });
        }
        errors.retain(|error| error.mass >= threshold);
        let key = |error: &Listed| (hash(error.syndrome), error.class, error.node);
        sort::by(&mut errors, &|a, b| key(a).cmp(&key(b)), control)?;

        let by_syndrome = || errors.chunk_by(|a, b| a.syndrome == b.syndrome);
        let count = by_syndrome().count();
        let mut entries = Entries::new(count)?;
        for (index, errors) in by_syndrome().enumerate() {
            if index % (1 << 16) == 0 {
                control.check()?;
            }
            let mut entry =
                Entry { hash: hash(errors[0].syndrome), node: nodes[0], mass: -1.0, total: 0.0 };
            for class in errors.chunk_by(|a, b| a.class == b.class) {
                let mass = class.iter().map(|error| error.mass).sum();
                entry.total += mass;
                if mass > entry.mass {
                    let best =
                        class.iter().fold(&class[0], |a, b| if b.mass > a.mass { b } else { a });
                    (entry.node, entry.mass) = (nodes[best.node as usize], mass);
                }
            }
            entries.push(entry)?;
        }
        let has_every_syndrome = r < 32 && count == 1 << r;
        Ok(Self { nodes, threshold, digest, entries, count, has_every_syndrome })
    }

    /// The places of an entry's correction.
    #[inline(always)]
    fn places(&self, entry: &Entry) -> impl Iterator<Item = usize> {
        let nodes =
            std::iter::successors(Some(entry.node), |own| Some(self.nodes[own.parent as usize]));
        nodes.map(|node| usize::from(node.place)).take_while(|&place| place != 0)
    }

    /// If the syndrome is listed, fills `operator` with its correction.
    #[inline(always)]
    pub(crate) fn find(
        &self,
        geometry: &Geometry,
        syndrome: &[u64],
        operator: &mut [u64],
    ) -> Option<&Entry> {
        let entry = self.entries.get(hash(self.digest.of(syndrome)))?;
        let places = || self.places(entry);
        // Digests of long syndromes can clash. If all words but the first agree, so does the first.
        for word in 1..syndrome.len() {
            if places().fold(0, |sum, at| sum ^ geometry.syndrome_at(at)[word]) != syndrome[word] {
                return None;
            }
        }
        operator.fill(0);
        places().for_each(|place| geometry.add(operator, place));
        Some(entry)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::decoders::examples::*;

    fn correction(table: &Table, geometry: &Geometry, error: &str) -> Option<(String, f64)> {
        let mut operator = vec![0; geometry.length()];
        let entry = table.find(geometry, &[geometry.syndrome(error)], &mut operator)?;
        Some((geometry.text(&operator), entry.confidence(0.0)))
    }

    #[test]
    fn a_table_of_every_error_adds_up_each_class() {
        // The one check is ZZ. With no syndrome, the classes are II + ZZ, IZ + ZI, XX + YY and XY + YX.
        let shot = shot(&repetition_code(2), "", 0.3, 0.0);
        let table = Table::new(shot.set_up(16)).unwrap();
        assert!(table.threshold == 0.0 && table.has_every_syndrome);
        let (answer, confidence) = correction(&table, &shot.geometry, "XY").unwrap();
        assert_eq!(answer, "II");
        assert_close(confidence, (0.49 + 0.01) / (0.50 + 0.14 + 0.02 + 0.02));
    }

    #[test]
    fn a_short_table_holds_the_likeliest_errors_alone() {
        let shot = shot(&five_qubit_code(), "", 0.01, 0.0);
        let with_room_for = |n| Table::new(shot.set_up(n * BUDGET_PER_ERROR)).unwrap();
        // There are 16 errors of at most one hit, and those of one hit are equally likely.
        let (whole, short) = (with_room_for(16), with_room_for(15));
        assert!(whole.has_every_syndrome && whole.threshold > 0.0);
        assert_eq!(correction(&whole, &shot.geometry, "YYIII").unwrap(), ("IIIXI".into(), 1.0));
        assert_eq!(correction(&short, &shot.geometry, "IIIZI"), None);
        assert_eq!(correction(&short, &shot.geometry, "XZZXI").unwrap().0, "IIIII");
    }
}
