//! Brings grammars, plugins and vocabularies from files to the engine, and reloads grammars when their files change.

mod cases;
mod convert;
mod file_error;
mod load;
mod manifest;
mod native;
mod registry;
mod reload;
mod sources;
mod text;
mod tokenizer;
mod vocabulary;

pub use cases::{CaseFile, CaseOptions, CaseReport, CaseResult, GrowthPoint, GrowthReport, measure_samples};
pub use convert::{ConvertOptions, Notation, convert};
pub use load::{LoadOptions, Plugin, decode_text, load_grammar, load_plugin, parse_grammar};
pub use registry::{RegistryEntry, list_grammars};
pub use reload::{Generation, Watcher, WatcherEvent, WatcherOptions};
pub use tokenizer::Tokenizer;
pub use vocabulary::{TokenName, TokenizerOptions};
