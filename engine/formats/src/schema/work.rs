//! The allowance of steps for loading a schema, or for one byte of a text.

use aufbau_engine::{Limit, Limits};

use super::Result;

#[derive(Clone, Debug)]
pub(super) struct Work {
    pub(super) limits: Limits,
    spent: usize,
}

impl Work {
    pub(super) fn new(limits: &Limits) -> Self {
        Self { limits: *limits, spent: 0 }
    }

    /// A step is a few dozen nanoseconds, and at most a few dozen bytes.
    #[inline]
    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        self.spent = self.spent.saturating_add(steps);
        if self.is_spent() { Err(self.limits.reached(Limit::SchemaWork)) } else { Ok(()) }
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spent > self.limits.schema_work
    }

    pub(super) fn renew(&mut self) {
        self.spent = 0;
    }
}

/// Runs one level of a recursion whose depth the input decides, on a new stack if the thread's own runs low.
#[inline]
pub(super) fn deeper<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(192 * 1024, 2 * 1024 * 1024, level)
}
