//! A limit on the log probability of an error, by which a search drops most errors unscored.

/// An upper limit on the log probability that needs only counts: `base`, plus each count times its
/// term. It holds for every rotation of the error, and if too few runs or clusters are counted.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ceiling {
    pub base: f64,
    pub per_hit: f64,
    pub per_run: f64,
    /// For each hit that is not the likeliest letter, or just for each of the rarest letter.
    pub per_rare: f64,
    pub is_rarest: bool,
    /// For each cluster: hits with at least `cluster_gap` clean qubits before them.
    pub per_cluster: f64,
    pub cluster_gap: usize,
    /// For each of the first and the last qubit that is clean. It may be left out, where the rotation is not known.
    pub per_clean_edge: f64,
}
