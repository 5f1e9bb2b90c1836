//! One test program, so that the engine is linked once.

mod calls;
mod errors;
mod keywords;
mod masks;
mod patterns;
mod random;
