//! Work on Bevy's compute pool.

use std::sync::{Mutex, PoisonError};

use bevy_tasks::ComputeTaskPool;

/// Does `work` for each of `jobs`: on the pool if they are `large`, and else on this thread.
///
/// Each task takes jobs until none is left, so a thread that wakes late holds up nothing.
pub fn share<J: Send>(jobs: Vec<J>, large: bool, work: impl Fn(J) + Sync) {
    let pool = ComputeTaskPool::try_get().filter(|_| large);
    let tasks = pool.map_or(0, |pool| pool.thread_num().min(jobs.len()));
    let Some(pool) = pool.filter(|_| tasks > 1) else {
        return jobs.into_iter().for_each(work);
    };
    let jobs = Mutex::new(jobs.into_iter());
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).for_each(&work);
    pool.scope(|scope| {
        for _ in 1..tasks {
            scope.spawn(async { drain() });
        }
        drain();
    });
}
