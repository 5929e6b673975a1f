//! Threads, progress and interruption.
//!
//! Threads are scoped to one call. No pool outlives it, so `fork` has nothing to break, and the
//! calling thread stays free to ask its host about signals.

use crate::{Error, Result};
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
    poll: Option<Poll<'a>>,
    caller: ThreadId,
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
            caller: thread::current().id(),
            last_poll: Mutex::new(None),
            done: AtomicU64::new(0),
            stopped: AtomicBool::new(false),
        }
    }

    /// Calls `poll` about twenty times a second, on the thread that made this value.
    pub fn polling(self, poll: Poll<'a>) -> Self {
        Self { poll: Some(poll), ..self }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    /// Counts finished work, and fails if the call should stop.
    pub(crate) fn advance(&self, work: u64) -> Result<()> {
        self.done.fetch_add(work, Relaxed);
        if let Some(poll) = self.poll
            && thread::current().id() == self.caller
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

    /// Runs every task, each thread with its own state, until the first error.
    pub(crate) fn for_each<T, S>(
        &self,
        tasks: impl Iterator<Item = T> + Send,
        state: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = self.threads.min(tasks.size_hint().1.unwrap_or(usize::MAX));
        let tasks = Mutex::new(tasks);
        let outcome = Mutex::new(Ok(()));
        let next = || lock(&tasks).next();
        let drain = || {
            let mut own = None;
            while let Some(task) = next() {
                let result = work(own.get_or_insert_with(&state), task);
                if let Err(error) = result.and_then(|()| self.advance(0)) {
                    let mut outcome = lock(&outcome);
                    if outcome.is_ok() {
                        *outcome = Err(error);
                    }
                    self.stopped.store(true, Relaxed);
                    break;
                }
            }
        };
        if threads <= 1 {
            drain();
        } else {
            thread::scope(|scope| {
                let (running, finished) = mpsc::channel::<()>();
                for _ in 1..threads {
                    let running = running.clone();
                    // If the system refuses a thread, the others take its share.
                    let _ = thread::Builder::new().spawn_scoped(scope, move || {
                        drain();
                        drop(running);
                    });
                }
                drop(running);
                drain();
                while finished.recv_timeout(POLL_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    let _ = self.advance(0);
                }
            });
        }
        lock(&outcome).clone().and_then(|()| self.advance(0))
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
            || (),
            |(), (index, slot)| work(index).map(|value| *slot = Some(value)),
        )?;
        Ok(results.into_iter().flatten().collect())
    }
}
