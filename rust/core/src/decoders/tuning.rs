//! The tuned numbers of the decoders, each with what it trades.
//!
//! Each group names the tables of `benches/ratios.py` in which its trades show, and `benches/yardstick.py`
//! judges them all. `choose.rs` has the thresholds between methods. Every number can change an answer, and
//! stored counts depend on the answers: a change needs a new results format.

/// The budget that a caller gets by default, and the one for which the other numbers were chosen.
pub const DEFAULT_BUDGET: usize = 1 << 22;

// The table: the time for a shot and the set-up in `dense_codes`.

/// The budget that one listed error takes, unless every error can be listed. A longer list would
/// leave the cache, and save less than it costs.
pub(super) const BUDGET_PER_ERROR: usize = 16;

// The traps: `dense_codes` shows what they miss and their time, and `calibration` the confidence.

/// A search stops once an error outweighs all that could still be found by the exponential of this margin.
/// A wider one misses less and takes longer.
pub(super) const TO_DECIDE: f64 = 5.0;
/// A confidence needs more: the first in the first panel, and the second after it. A code with a few more
/// light logical operators than a random one has likelier rivals than the survey expects.
pub(super) const TO_RATE: [f64; 2] = [14.0, 8.0];
/// A search that only backs up a better one gets the budget over this: random traps in a judge, and a
/// block before it has heard from its neighbours. More would catch little, and slow each hard shot.
pub(super) const THRIFT: usize = 16;
/// What one unit of budget buys: bytes of traps, and word operations to invert them. More of either
/// allows more traps on a long code, for more memory or a longer set-up.
pub(super) const BYTES: usize = 32;
pub(super) const SET_UP: usize = 1024;
/// Traps are drawn until what more could gain is this share of the infidelity, or until the last
/// three quarters of them have gained less than the second share. Lower shares draw more traps.
pub(super) const ENOUGH: f64 = 0.004;
pub(super) const STALLED: f64 = 0.02;

// The patterns of the traps: the missed shots in `dense_codes` and, under a bias, in `other_noise`.

/// If one letter has more than this share of the hits, some qubits of a trap have that letter alone.
/// The trap then covers more qubits, and misses a rarer letter on those.
pub(super) const STRONG_BIAS: f64 = 0.5;
/// The shares of a trap's qubits that may have both letters. A finer list takes longer to learn.
pub(super) const BOTH_SHARES: [f64; 8] = [0.005, 0.02, 0.05, 0.1, 0.2, 0.35, 0.6, 1.0];
/// The first guesses, as multiples of what a typical error needs: for that share, and for the qubits
/// of a window after its first. Larger ones suit the hardest errors, and waste room on the others.
pub(super) const BOTH_GUESS: f64 = 3.0;
pub(super) const WINDOW_GUESS: f64 = 4.0;
/// A value that is `x` times its guess is first drawn with the weight `exp(-FOCUS ln² x)`. More focus
/// wastes fewer traps after a good guess, and recovers more slowly from a bad one.
pub(super) const FOCUS: f64 = 2.0;
/// Catches added to a value's own and to those expected of it. More damp chance, and slow the learning.
pub(super) const DAMPING: f64 = 8.0;
/// No value is drawn less often. That wastes a few traps, and lets it return for the last errors.
pub(super) const LEAST_SHARE: f64 = 0.005;

// The guided search: the infidelity and the time in `sparse_codes`.

/// A round takes `n (ROUND_BASE + r) / 8` of the budget: its ranking costs in proportion
/// to `n`, and its elimination to `n r`. A lower price buys a long code more rounds, and more time.
pub(super) const ROUND_BASE: usize = 1024;
/// The most rounds for an answer that no second round confirms, and for one that is confirmed but in
/// doubt. Both grow with the budget. More rounds miss less, and slow the hard shots alone.
pub(super) const GUIDED_ROUNDS: usize = 32;
pub(super) const ROUNDS_IN_DOUBT: usize = 12;
/// An answer with less confidence is in doubt. A higher figure gives more shots those rounds, and more
/// runs of blocks a beam search.
pub(super) const SURE: f64 = 0.999;
/// The most orders of the qubits in which light operators are sought. More find rarer ones, for a
/// longer set-up.
pub(super) const LIGHT_ROUNDS: usize = 16;

// The weighing of classes. A larger value of each brings `calibration` closer, and slows `sparse_codes`.

/// The random rounds around the answer, which are made just for its confidence.
pub(super) const RIVAL_ROUNDS: usize = 6;
/// Below this chance of being wrong, that chance falls only as this power of the search's own figure. A
/// higher power makes the surest answers look surer than they are.
pub(super) const TEMPERING: [f64; 2] = [0.02, 0.7];
/// The rivals that are taken from each ordered-statistics search.
pub(super) const RIVALS: usize = 2;
/// The classes that are filled in, and the errors of each whose neighbours are visited.
pub(super) const LEADERS: usize = 4;
pub(super) const DEPTH: usize = 12;
/// What falls this far behind in log probability is left out: a class or a path of the beam, a neighbour in
/// another class, and an error of the class itself.
pub(super) const CLASS_GAP: f64 = 18.0;
pub(super) const RIVAL_GAP: f64 = 10.0;
pub(super) const ERROR_GAP: f64 = 5.0;

// The trellis: the infidelity and the time in `trellis`.

/// The budget that a pass of eight boundaries takes for each state, and the fewest boundaries, which
/// are all those of `m = 5`. More boundaries make the sum more exact, and each pass takes as long again.
pub(super) const PASS_COST: usize = 512;
pub(super) const LEAST_BOUNDARIES: usize = 16;
/// The beam follows this many prefixes for each pass over all states and boundaries that the budget
/// would pay for, and never fewer. A wider beam drops fewer near ties, and slows the contested shots.
pub(super) const PREFIXES: usize = 4;
/// The blocks that the beam looks ahead, at most 15. A longer horizon is exact for deeper codes, and
/// keeps more prefixes alive.
pub(super) const HORIZON: usize = 12;

// The searches under hints and between blocks: `erasures`, `hint_costs` and `hint_calibration`.

/// A block that hears from its neighbours has all the errors of its syndrome listed if there are at most 2 to
/// this power. That is exact, and at this size takes about as long as a few rounds.
pub(super) const MAX_ENUMERATED: usize = 10;
/// The most random rounds for a syndrome, in all its visits together. They grow with the budget.
/// More miss less, and slow just the blocks that stay in doubt.
pub(super) const RANDOM_ROUNDS: usize = 256;
/// The random rounds do not give up before so many, and the audit of a block makes as many. A round tries
/// pairs only if the budget pays for that, since fewer traps would catch less than many without pairs.
pub(super) const FEWEST_ROUNDS: usize = 8;
/// A search is settled once an error outweighs the unseen ones by the exponential of a margin: the first
/// before they are measured, and the second after. Wider ones miss less, and slow the hard shots.
pub(super) const TO_SETTLE: [f64; 2] = [9.0, 6.5];
/// Under a strong bias those margins grow by at least this. A good code may have many more light operators
/// of one letter than a random code has, and the surest answers would then seem surer than they are.
pub(super) const LEAST_CROWDING: f64 = 4.0;
/// The most solutions of two hits, and of three, that are scored. So many arise only where erasures leave
/// just a few checks. More make the confidence of those shots sharper, and slow them.
pub(super) const MOST_NEARBY: usize = 1 << 11;
/// The errors of three hits are all tried only if the budget has this much for each look-up. In a short code
/// that costs about one round and saves many. In a long one the rounds are the better buy.
pub(super) const BUDGET_PER_TRIPLE: usize = 32;
/// A round of windows has up to so many, and two more for each burst that a shot is expected to have. More
/// suit scattered errors, and leave each window narrower.
pub(super) const FEWEST_WINDOWS: usize = 3;
/// The errors by which the rounds are measured have about so many hits outside a trap. More suit a long search.
pub(super) const HITS_OUTSIDE: f64 = 5.0;
/// A rival is dropped if it falls this far behind in log probability: behind the best error, or behind
/// the unseen errors. Larger values bring the confidence closer, and score more errors.
pub(super) const BELOW_BEST: f64 = 12.0;
pub(super) const BELOW_UNSEEN: f64 = 4.0;

// The blocks of an interleaved code: `long_rates`, `long_costs`, `long_calibration` and `beside_whole`.

/// A block is certain if the probability that it is wrong is below both the first number and the second
/// times `p²`, so that an error of one more hit is never ruled out. Lower values open more blocks.
pub(super) const MOST_DOUBT: f64 = 1e-7;
pub(super) const DOUBT_PER_P2: f64 = 1e-4;
/// The errors that an open block keeps between visits, and the most in which the beam's paths end. More drop
/// fewer that win later, and slow each visit and each step.
pub(super) const KEPT: usize = 16;
/// The rounds of a block's second visit, and those in which it is searched for each path of the beam. Each
/// later visit gets twice as many. More waste rounds under priors that are about to change.
pub(super) const FIRST_ROUNDS: usize = 2;
/// A shot gets fewer tries of a ring, and then fewer rounds, where so many of its blocks have less than this
/// chance of all being decoded. A lower chance saves a few more shots, and spends long on many that are lost.
pub(super) const HOPEFUL_BLOCKS: usize = 16;
pub(super) const FAIR_CHANCE: f64 = 0.05;
/// The most sweeps, which keeps the time linear where blocks never come to agree.
pub(super) const MAX_SWEEPS: usize = 24;
/// A smaller change in its neighbours' evidence brings no new visit to a block. A lower value gives
/// more visits, and a closer confidence.
pub(super) const QUIET: f64 = 0.05;
/// Evidence is passed along the chain until this share of its memory is left, and at most so many
/// qubits. A longer reach tells a hidden state better, and slows each visit.
pub(super) const FORGOTTEN: f64 = 0.01;
pub(super) const MAX_REACH: usize = 64;
/// A longer run is cut in parts, which bounds the beam's memory and loses a little at each cut.
pub(super) const LONGEST_RUN: usize = 1024;
/// The rounds that the beam's paths share by their chance of being the true one. More follow a burst that
/// changes much from block to block, and slow each step.
pub(super) const SHARED_ROUNDS: usize = 64;

// Rings: the row of `long_rates` with the longest bursts. They slow just the shots in which every block
// is in doubt.

/// The most origins, and how far below the floor of the traps they are sought. More find longer bursts.
pub(super) const ORIGINS: usize = 128;
pub(super) const BELOW_FLOOR: f64 = 10.0;
/// Under a bias, origins are also sought in windows of one letter, whose width is this many eighths of the
/// checks. A wider window holds a longer burst, and leaves less room for the rare letters.
pub(super) const ONE_LETTER_EIGHTHS: usize = 7;
/// The most paths after the first step. With fewer, one ending under many origins crowds out its rivals.
pub(super) const RING_PATHS: usize = 64;
/// The most blocks at which a ring is begun. Each try is a new chance to find the true origin.
pub(super) const RING_TRIES: usize = 16;
/// A try after the first is given up if, after so many steps, it is ever as far behind chance. More
/// patience keeps a true path that starts badly, and spends longer on the false ones.
pub(super) const TRIAL_STEPS: usize = 3;
/// The tries end at this confidence. They also end when so many agree, and the true error was found with
/// the last probability, since the doubt then lies between rivals. Higher figures bring more tries.
pub(super) const RING_SETTLED: f64 = 0.99;
pub(super) const AGREEING_TRIES: usize = 3;
pub(super) const RING_FOUND: f64 = 0.9;
/// The errors of two blocks count as unlisted up to this far above their syndromes' share, in log
/// probability. More lowers the confidence under heavy noise.
pub(super) const PAIR_SLACK: f64 = 2.0;

// The lanes: the infidelity and the time in `quasi_cyclic_rates` and `sparse_codes`. Where there are two numbers, the
// second is for a degenerate code, and a third is for one with a judge.

/// The budget that one try takes. With a judge, the tries get only one part in so many of the budget.
pub(super) const BUDGET_PER_TRY: usize = 1 << 16;
pub(super) const JUDGES_SHARE: usize = 2;
/// The tries of the first wave, and the votes that confirm an answer. More catch a rival more often, and slow
/// every shot.
pub(super) const FIRST_TRIES: [usize; 2] = [1, 4];
pub(super) const VOTES: [usize; 2] = [2, 6];
/// An error that is less likely than chance needs this many times the votes. Wrong ones hardly ever agree.
pub(super) const VOTES_IF_UNLIKELY: usize = 3;
/// A wave has this many times the tries before it, up to a limit. Larger waves waste tries, but fill the lanes for
/// a lone shot, whose time grows with the number of its waves.
pub(super) const GROWTH: [usize; 2] = [31, 3];
pub(super) const LARGEST_WAVE: usize = 64;
/// A rival is close unless it falls this far behind in log odds. A confirmed answer with a close rival gets up to
/// so many tries. More of either find better errors in both classes, and slow more shots.
pub(super) const CLEAR: f64 = 4.0;
pub(super) const TRIES_IN_DOUBT: usize = 16;
/// The most times that all the tries are weighed after one wave, while the best class keeps changing.
pub(super) const WEIGHINGS: usize = 3;
/// A try ends after so many iterations with no fewer failing checks, and after so many in all. More let slow
/// tries converge near the threshold, and slow the hopeless shots.
pub(super) const PATIENCE: [usize; 2] = [24, 8];
pub(super) const MOST_ITERATIONS: usize = 60;
/// The range of a try's greatest shift of a prior, in log odds. Near the threshold large shifts spoil the beliefs,
/// but a degenerate code needs them to break its ties.
pub(super) const SHIFTS: [[f64; 2]; 2] = [[0.4, 0.7], [1.2, 2.0]];
/// The extra weight that a later try gives to evidence. More shakes a try out of a stall, and makes more tries
/// converge to nonsense.
pub(super) const GAIN: f64 = 0.02;
/// If a run of the commonest letter goes on with this probability, half of the tries start from long runs, whose
/// hits get this bonus in log odds, and the first wave grows by a factor. A lower probability slows more channels.
pub(super) const LONG_RUN: f64 = 0.4;
pub(super) const RUN_BONUS: f64 = 1.5;
pub(super) const RUN_FACTORS: [usize; 3] = [3, 4, 8];
/// The last step takes on at most so many failing checks of a block that is not degenerate, and a cluster has at
/// most the root of the budget over so many flips. More finds an error for more tries, but seldom the right one.
pub(super) const MENDABLE: usize = 64;
pub(super) const CLUSTER_SHARES: [usize; 2] = [16, 1];
/// What a flip's check outside the cluster adds to its price, in log odds. More keeps a cluster compact.
pub(super) const OUTSIDE_CHECK: f64 = 1.5;

// The confidence of the lanes: `sparse_calibration`. More of each search brings it closer, and takes longer.

/// The tries that look for rivals, and what each of the answer's flips costs them extra, in log odds.
pub(super) const PUSHED_TRIES: usize = 4;
pub(super) const PUSH: f64 = 1.5;
/// For each of those tries and each block: the logical operators that elimination finds, and those of them
/// whose classes are weighed.
pub(super) const LOGICALS_SOUGHT: usize = 16;
pub(super) const LOGICALS_WEIGHED: usize = 4;
/// The most logical operators that are listed for each qubit, and the word operations spent to find them:
/// first for the answers, and then for the confidences.
pub(super) const LISTED_PER_QUBIT: usize = 8;
pub(super) const LISTING_BUDGETS: [u64; 2] = [1 << 24, 1 << 28];
/// The power to which the odds of the rivals are raised. A higher one makes answers look surer than they are.
pub(super) const RIVAL_POWERS: [f64; 2] = [0.7, 0.4];
/// The same for the odds of chance. A sparse code has far more light logical operators than a random one, and only
/// in a degenerate code does elimination find them.
pub(super) const CHANCE_POWERS: [f64; 2] = [0.2, 1.0];
/// The logical operators that are supposed at the first weight that the list does not reach.
pub(super) const UNLISTED: usize = 8;
/// The odds against any answer. The surest fail about this often under noise near the threshold.
pub(super) const LEAST_DOUBT: f64 = 1e-5;
/// The odds against an answer that lacks its votes, and against one whose tries nearly all failed to converge.
pub(super) const UNCONFIRMED: f64 = 3.0;
pub(super) const STRUGGLE: f64 = 0.03;

// Detector error models: `model_rates`.

/// A model's tables take at most so many steps for each unit of the budget, and have at most so many dimensions.
/// More make more models exact, and take longer to build.
pub(super) const TABLE_STEPS_PER_BUDGET: u64 = 64;
pub(super) const MOST_DIMENSIONS: usize = 22;
/// The patience of a try, the growth of the waves and the greatest shift of a prior. They trade as a code's do.
pub(super) const MODEL_PATIENCE: usize = 8;
pub(super) const MODEL_GROWTH: usize = 3;
pub(super) const MODEL_SHIFT: f64 = 1.0;
/// The mean share by which a later try moves a prior toward its belief, and the most that a flip's own share differs
/// from that. A wider range frees more tries from a stall, and keeps more from ever converging.
pub(super) const MEMORY: [f64; 2] = [-0.1, 0.3];
/// The votes that confirm an answer. The second is for a dense model, whose beliefs often converge to a wrong
/// error. More catch a rival more often, but with 3 or more no shot ends with its first try.
pub(super) const MODEL_VOTES: [usize; 2] = [2, 3];
/// A sweep takes so many suspects, and so many more for each flip of its error. More find longer cycles, and slow
/// every try.
pub(super) const SUSPECTS: [usize; 2] = [64, 8];

// The walk: `dense_models`.

/// A model is dense if a flip is seen on average by one check in so many. More give the walk to more models, and it
/// only slows those whose beliefs are good.
pub(super) const DENSE_SHARE: usize = 8;
/// A walk goes on until its error is likelier than chance by the exponential of this. More miss less, and slow more shots.
pub(super) const TO_END_WALK: f64 = 3.0;
/// One flip of a pair is among so many of the likeliest. More make each look surer, and leave steps for fewer looks.
pub(super) const PAIRED: usize = 128;
/// An error with more flips among the first 64 of the basis is not weighed. More weigh many sums of no promise.
pub(super) const MOST_TERMS: u32 = 12;

// The confidence for a model: `model_calibration`. More of each search brings it closer, and takes longer.

/// The tries that look for rivals, and how many times as many suspects their sweeps take.
pub(super) const RATING_TRIES: usize = 4;
pub(super) const RATING_WIDTH: usize = 3;
/// The rivals that are taken from each window, and those of them that are first improved within their class.
pub(super) const WINDOW_RIVALS: usize = 64;
pub(super) const POLISHED: usize = 8;
/// The power to which the odds of a rival are raised. A higher one makes answers look surer than they are.
pub(super) const MODEL_POWER: f64 = 0.55;
