//! Threads, progress and interruption.
//!
//! Threads are scoped to one call. No pool outlives it, so `fork` has nothing to break, and the
//! calling thread stays free to ask its host about signals.

use crate::{Error, Result, memory};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// Receives the work done so far, and returns false to stop.
type Poll<'a> = &'a (dyn Fn(u64) -> bool + Sync);

/// How one call may use threads, and whom it asks whether to go on.
pub struct Control<'a> {
    threads: usize,
    /// With the thread that may call it.
    poll: Option<(Poll<'a>, ThreadId)>,
    /// None until the first chance to poll, so that a short call never reads the clock.
    last_poll: Mutex<Option<Instant>>,
    done: AtomicU64,
    stopped: AtomicBool,
}

/// Locks a mutex. A panic in another worker is raised when its scope ends, so poison adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Control<'a> {
    /// Work on at most `threads` threads that is never interrupted.
    pub fn new(threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            poll: None,
            last_poll: Mutex::new(None),
            done: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        }
    }

    /// Calls `poll` about twenty times a second, on the thread that calls this.
    pub fn polling(self, poll: Poll<'a>) -> Self {
        Self { poll: Some((poll, thread::current().id())), ..self }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Counts finished work, and fails if the call should stop.
    pub(crate) fn advance(&self, work: u64) -> Result<()> {
        self.done.fetch_add(work, Relaxed);
        if let Some((poll, caller)) = self.poll
            && thread::current().id() == caller
            && !self.stopped.load(Relaxed)
        {
            let mut last = lock(&self.last_poll);
            if last.get_or_insert_with(Instant::now).elapsed() >= POLL_INTERVAL {
                self.stopped.fetch_or(!poll(self.done.load(Relaxed)), Relaxed);
                *last = Some(Instant::now());
            }
        }
        if self.stopped.load(Relaxed) { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// Fails if the call should stop. Every loop that can take a tenth of a second calls it.
    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        if self.poll.is_none() && !self.stopped.load(Relaxed) { Ok(()) } else { self.advance(0) }
    }

    /// Runs every task, each thread with its own state, until the first error.
    ///
    /// States are made one at a time, so each sees the memory that the others have left. A thread
    /// that finds too little leaves its share of the tasks to the rest.
    pub(crate) fn for_each<T, S>(
        &self,
        tasks: impl Iterator<Item = T> + Send,
        state: impl Fn() -> Result<S> + Sync,
        work: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = self.threads.min(tasks.size_hint().1.unwrap_or(usize::MAX));
        if threads == 0 {
            return Ok(());
        }
        let mut own = state()?;
        let (tasks, is_drained) = (Mutex::new(tasks), AtomicBool::new(false));
        let (outcome, turn) = (Mutex::new(Ok(())), Mutex::new(()));
        let next = || lock(&tasks).next();
        let drain = |state: &mut S| {
            while let Some(task) = next() {
                if let Err(error) = work(state, task).and_then(|()| self.check()) {
                    let mut outcome = lock(&outcome);
                    if outcome.is_ok() {
                        *outcome = Err(error);
                    }
                    self.stopped.store(true, Relaxed);
                    break;
                }
            }
            is_drained.store(true, Relaxed);
        };
        let help = || {
            let turn = lock(&turn);
            if !is_drained.load(Relaxed)
                && let Ok(mut own) = state()
            {
                drop(turn);
                drain(&mut own);
            }
        };
        if threads == 1 {
            drain(&mut own);
        } else {
            thread::scope(|scope| {
                let (running, finished) = mpsc::channel::<()>();
                for _ in (1..threads).take_while(|_| memory::has_room_for_thread()) {
                    let running = running.clone();
                    // If the system refuses a thread, the others take its share.
                    let _ = thread::Builder::new().spawn_scoped(scope, move || {
                        help();
                        drop(running);
                    });
                }
                drop(running);
                drain(&mut own);
                while finished.recv_timeout(POLL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let _ = self.check();
                }
            });
        }
        lock(&outcome).clone().and_then(|()| self.check())
    }

    /// `work(0), …, work(count - 1)`, computed in parallel and returned in order.
    pub(crate) fn map<T: Send>(
        &self,
        count: usize,
        work: impl Fn(usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
        self.for_each(
            results.iter_mut().enumerate(),
            || Ok(()),
            |(), (index, slot)| work(index).map(|value| *slot = Some(value)),
        )?;
        Ok(results.into_iter().flatten().collect())
    }
}

#[test]
fn a_thread_without_memory_leaves_its_tasks_to_the_others() {
    let with_room_for = |most: u64| {
        let (states, sum) = (AtomicU64::new(0), AtomicU64::new(0));
        let state =
            || if states.fetch_add(1, Relaxed) < most { Ok(()) } else { Err(Error::OutOfMemory) };
        let add = |(): &mut (), task: u64| {
            thread::sleep(Duration::from_micros(100));
            sum.fetch_add(task, Relaxed);
            Ok(())
        };
        Control::new(4).for_each(1..=100, state, add).map(|()| sum.into_inner())
    };
    assert_eq!([0, 1, 2].map(with_room_for), [Err(Error::OutOfMemory), Ok(5050), Ok(5050)]);
}
