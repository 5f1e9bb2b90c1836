//! One test program, so that the engine is linked once.

mod budgets;
mod characterwise;
mod control_tokens;
mod errors;
mod forests;
mod history;
mod limits;
mod lint;
mod masks;
mod matchers;
mod notation;
mod patterns;
mod random_grammars;
mod shapes;
mod synthesis;
mod verdicts;
