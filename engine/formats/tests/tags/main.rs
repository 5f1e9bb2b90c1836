//! Structural tags: worked examples, refusals, and random formats against a slow reference.

mod examples;
mod parameters;
mod random;

use aufbau_engine::{Error, Grammar, GrammarOptions, Setting, Status, Synthesizer};
use aufbau_formats::{Settings, structural_tag};
use serde_json::{Value, json};

fn load_text(tag: &str) -> Result<Grammar, Error> {
    structural_tag("tag", tag, &Settings::new(), &GrammarOptions::default())
}

fn load(format: &Value) -> Result<Grammar, Error> {
    load_text(&json!({"type": "structural_tag", "format": format}).to_string())
}

fn reader(grammar: &Grammar) -> Synthesizer {
    Synthesizer::new(grammar, &Setting::default()).unwrap()
}

fn status(reader: &mut Synthesizer, text: impl AsRef<[u8]>) -> Status {
    reader.set_text(text).unwrap();
    reader.status().unwrap()
}
