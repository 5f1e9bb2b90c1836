//! Brings grammars, requests, plugins and vocabularies to the engine, and reloads grammars when their files change.

mod cases;
mod convert;
mod file_error;
mod formats;
mod load;
mod manifest;
mod native;
mod registry;
mod reload;
mod request;
mod request_cache;
mod sources;
mod text;
mod tokenizer;
mod vocabulary;

pub use cases::{CaseFile, CaseOptions, CaseReport, CaseResult, GrowthPoint, GrowthReport, measure_samples};
pub use convert::{ConvertOptions, Notation, convert};
pub use load::{LoadOptions, Plugin, decode_text, load_grammar, load_plugin, parse_grammar};
pub use registry::{RegistryEntry, list_grammars};
pub use reload::{Generation, Watcher, WatcherEvent, WatcherOptions};
pub use request::load_request;
pub use request_cache::RequestCache;
pub use tokenizer::Tokenizer;
pub use vocabulary::{TokenName, TokenizerOptions};
