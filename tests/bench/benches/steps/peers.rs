//! The decoders that Aufbau is measured against. They check syntax alone.

use std::hint::black_box;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use aufbau_engine::Vocabulary;
use llguidance::api::TopLevelGrammar;
use llguidance::toktrie::{ApproximateTokEnv, TokEnv, TokRxInfo, TokTrie};
use llguidance::{Matcher, ParserFactory};
use serde::Deserialize;

use crate::measure::{Times, microseconds};

pub struct Llguidance(ParserFactory);

impl Llguidance {
    pub fn new(vocabulary: &Vocabulary) -> Result<Self> {
        // llguidance marks a control token by a first byte of 0xFF.
        let bytes = |token: u32| {
            Some(vocabulary.token(token).to_vec())
                .filter(|bytes| !bytes.is_empty())
                .unwrap_or_else(|| [b"\xFF<", token.to_string().as_bytes(), b">"].concat())
        };
        let tokens: Vec<Vec<u8>> = (0..vocabulary.size() as u32).map(bytes).collect();
        let trie = TokTrie::from(&TokRxInfo::new(tokens.len() as u32, vocabulary.end_tokens()[0]), &tokens);
        let environment: TokEnv = Arc::new(ApproximateTokEnv::new(trie));
        let mut factory = ParserFactory::new_simple(&environment)?;
        factory.quiet();
        // The default stops it on `ml` and `sql`.
        factory.limits_mut().step_max_items = usize::MAX / 2;
        Ok(Self(factory))
    }

    fn matcher(&self, lark: &str) -> Result<Matcher> {
        let lark = format!("{lark}%llguidance {{\"allow_initial_skip\": true}}\n");
        Ok(Matcher::new(Ok(self.0.create_parser(TopLevelGrammar::from_lark(lark))?)))
    }

    pub fn first_mask(&self, lark: &str) -> Result<()> {
        self.matcher(lark)?.compute_mask().map(|mask| drop(black_box(mask)))
    }

    /// The microseconds from a schema's text to the first mask, and those of each step of an instance.
    pub fn schema(&self, schema: &str, tokens: &[u32]) -> Result<(f64, Vec<f64>)> {
        let start = Instant::now();
        let grammar = TopLevelGrammar::from_json_schema(serde_json::from_str(schema)?);
        let (mut matcher, mut first, mut times) = (Matcher::new(Ok(self.0.create_parser(grammar)?)), None, Vec::new());
        for &token in tokens {
            let step = Instant::now();
            black_box(matcher.compute_mask()?);
            first.get_or_insert_with(|| microseconds(start));
            matcher.consume_token(token)?;
            times.push(microseconds(step));
        }
        Ok((first.context("an instance is empty")?, times))
    }

    /// One parser is built, and each program gets a clone of it, so that all share what its lexer has cached.
    pub fn steps(&self, lark: &str, programs: &[Vec<u32>]) -> Result<Times> {
        let first = self.matcher(lark)?;
        let mut times = Vec::new();
        for (number, program) in programs.iter().enumerate() {
            let mut matcher = first.clone();
            for &token in program {
                let start = Instant::now();
                let step = matcher.compute_mask().map(black_box).and_then(|_| matcher.consume_token(token));
                times.push(microseconds(start));
                step.with_context(|| format!("llguidance refuses program {number}"))?;
            }
        }
        Ok(Times::new(times))
    }
}

#[derive(Deserialize)]
struct GlrMaskOutput {
    set_up: f64,
    steps: Vec<f64>,
}

/// The microseconds of set-up, and those of each step. `python` must have the package `glrmask`.
pub fn glrmask(python: &Path, vocabulary: &Vocabulary, lark: &str, programs: &[Vec<u32>]) -> Result<(f64, Times)> {
    let tokens: Vec<&[u8]> = (0..vocabulary.size() as u32).map(|token| vocabulary.token(token)).collect();
    let job = serde_json::json!({ "tokens": tokens, "lark": lark, "programs": programs });
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("time_glrmask.py");
    let mut child = Command::new(python)
        .arg(script)
        .env("RAYON_NUM_THREADS", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    child.stdin.take().context("no pipe")?.write_all(job.to_string().as_bytes())?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "GLRMask failed, or took too long");
    let output: GlrMaskOutput = serde_json::from_slice(&output.stdout)?;
    Ok((output.set_up, Times::new(output.steps)))
}
