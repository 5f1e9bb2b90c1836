//! Times the masks of a GBNF or Lark grammar beside llguidance's, on Llama 3's tokens.

use std::fs::read_to_string;
use std::hint::black_box;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use aufbau_engine::{Constraint, Grammar, Limits, Matcher, MatcherOptions, Vocabulary};
use aufbau_formats::{gbnf_to_auf, lark_to_auf};
use aufbau_reference::programs::{Language, Shape, distinct};
use clap::Parser;
use llguidance::ParserFactory;
use llguidance::api::TopLevelGrammar;
use llguidance::toktrie::{ApproximateTokEnv, TokEnv, TokRxInfo, TokTrie};

#[derive(Parser)]
struct Arguments {
    /// A `.gbnf` or `.lark` file.
    grammar: PathBuf,
    /// The same language in Lark, for llguidance.
    lark: PathBuf,
    /// A JSON list of texts in that language. By default they are generated JSON objects.
    texts: Option<PathBuf>,
}

/// Prints the time to the first mask, which began at `start`, and that of each step.
fn measure<M: Clone>(
    name: &str,
    start: Instant,
    first: M,
    texts: &[Vec<u32>],
    mut step: impl FnMut(&mut M, u32) -> Result<()>,
) -> Result<()> {
    let (mut set_up, mut times) = (None, Vec::new());
    for (number, tokens) in texts.iter().enumerate() {
        let mut matcher = first.clone();
        for &token in tokens {
            let before = Instant::now();
            step(&mut matcher, token).with_context(|| format!("{name} refuses text {number}"))?;
            times.push(before.elapsed().as_secs_f64() * 1e6);
            set_up.get_or_insert(start.elapsed());
        }
    }
    times.sort_by(f64::total_cmp);
    let (mean, count) = (times.iter().sum::<f64>() / times.len() as f64, times.len());
    let set_up = set_up.context("there are no tokens")?;
    let [median, worst] = [50, 99].map(|percent| times[count * percent / 100]);
    println!(
        "{name}: first mask {set_up:.1?}; {count} steps, mean {mean:.0} µs, median {median:.0} µs, p99 {worst:.0} µs"
    );
    Ok(())
}

fn factory(vocabulary: &Vocabulary) -> Result<ParserFactory> {
    // llguidance marks a control token by a first byte of 0xFF.
    let bytes = |token: u32| match vocabulary.token(token) {
        [] => [b"\xFF<", token.to_string().as_bytes(), b">"].concat(),
        text => text.to_vec(),
    };
    let tokens: Vec<_> = (0..vocabulary.size() as u32).map(bytes).collect();
    let trie = TokTrie::from(&TokRxInfo::new(tokens.len() as u32, vocabulary.end_tokens()[0]), &tokens);
    let mut factory = ParserFactory::new_simple(&(Arc::new(ApproximateTokEnv::new(trie)) as TokEnv))?;
    factory.quiet().limits_mut().step_max_items = usize::MAX / 2;
    Ok(factory)
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let vocabulary = aufbau_engine_tests::real_vocabulary("llama3").context("no tokenizer")?;
    let texts: Vec<String> = match &arguments.texts {
        Some(path) => serde_json::from_str(&read_to_string(path)?)?,
        None => distinct(Language::Json, Shape::default(), 100, 0).into_iter().map(|program| program.text).collect(),
    };
    let texts: Vec<_> =
        texts.iter().map(|text| vocabulary.tokenize(text)).collect::<Option<_>>().context("no tokens")?;
    let (source, lark) = (read_to_string(&arguments.grammar)?, read_to_string(&arguments.lark)?);
    let translate =
        if arguments.grammar.extension().is_some_and(|end| end == "gbnf") { gbnf_to_auf } else { lark_to_auf };

    let (start, mut mask) = (Instant::now(), vec![0; vocabulary.mask_words()]);
    let grammar = Grammar::parse(&translate(&arguments.grammar.to_string_lossy(), &source, &Limits::default())?)?;
    let first = Matcher::new(&Constraint::new(&grammar, &vocabulary)?, &MatcherOptions::default())?;
    measure("Aufbau", start, first, &texts, |matcher, token| {
        matcher.fill_mask(black_box(&mut mask))?;
        Ok(matcher.accept_token(token)?)
    })?;

    let factory = factory(&vocabulary)?;
    let start = Instant::now();
    let first = llguidance::Matcher::new(factory.create_parser(TopLevelGrammar::from_lark(lark)));
    measure("llguidance", start, first, &texts, |matcher, token| {
        black_box(matcher.compute_mask()?);
        matcher.consume_token(token)
    })
}
