//! One test program, so that the engine is linked once.

mod budgets;
mod errors;
mod forests;
mod limits;
mod lint;
mod masks;
mod matchers;
mod notation;
mod patterns;
mod random_grammars;
mod synthesis;
mod verdicts;
