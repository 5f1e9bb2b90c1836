//! JSON Schemas that people wrote, beside llguidance. Each instance gets a newly loaded schema, as in a server whose
//! requests all differ.

use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result};
use aufbau_engine::Vocabulary;
use serde::Deserialize;

use crate::measure::{Run, Times, microseconds};
use crate::ours::{Constraint, Grammar, Matcher, Vocab};
use crate::peers::Llguidance;
use crate::recorded::{Case, text_of};
use crate::report::Column;

/// One line of a corpus.
#[derive(Deserialize)]
struct Group {
    json_schema: String,
    cases: Vec<Case>,
}

/// A schema's text, and the tokens of one of its instances.
type Instance<'a> = (&'a str, Vec<u32>);

#[derive(Default)]
struct Timings {
    first_masks: Vec<f64>,
    steps: Vec<f64>,
    most_bytes: usize,
}

impl Timings {
    /// With `spare`, under a budget of so many tokens more than the instance has.
    fn add(&mut self, vocab: &Vocab, (schema, tokens): &Instance, spare: Option<usize>) -> Result<()> {
        let (request, mut mask) = (format!("{{\"json_schema\": {schema}}}"), vec![0; vocab.mask_words()]);
        let start = Instant::now();
        let constraint = Constraint::new(&Grammar::request(&request)?, vocab)?;
        let (mut matcher, mut first, mut steps) = (Matcher::new(&constraint)?, None, Vec::new());
        spare.map(|spare| matcher.set_budget(tokens.len() + 1 + spare)).transpose()?;
        for &token in tokens {
            let step = Instant::now();
            matcher.fill(&mut mask)?;
            first.get_or_insert_with(|| microseconds(start));
            matcher.accept(token)?;
            steps.push(microseconds(step));
        }
        self.first_masks.extend(first);
        self.steps.extend(steps);
        self.most_bytes = self.most_bytes.max(constraint.cache_bytes());
        Ok(())
    }

    /// Those that are refused are left out.
    fn of(instances: &[Instance], vocabulary: &Vocabulary, spare: Option<usize>) -> Result<Self> {
        let (vocab, mut timings) = (Vocab::new(vocabulary)?, Self::default());
        instances.iter().for_each(|instance| _ = timings.add(&vocab, instance, spare));
        Ok(timings)
    }

    fn mean(&self) -> f64 {
        self.steps.iter().sum::<f64>() / self.steps.len() as f64
    }

    /// With the steps, and the times to the first mask.
    fn column(self) -> (Column, Times, Times) {
        let run =
            Run { times: Times::new(self.steps), cache_bytes: self.most_bytes, heap_bytes: f64::NAN, undecided: 0 };
        let (mut column, first_masks) = (Column::of("JSON Schemas", &run), Times::new(self.first_masks));
        column.cells.retain(|cell| cell.1 != "NaN" && !cell.0.contains("undecided"));
        column.add("instances", first_masks.count() as f64);
        column.add("Aufbau from the schema's text to the first mask: median, µs", first_masks.percentile(50));
        column.add("the same: p99, µs", first_masks.percentile(99));
        column.add("the same: slowest, µs", first_masks.percentile(100));
        (column, run.times, first_masks)
    }
}

/// With `only`, Aufbau alone is timed, with so many tokens to spare if that is given.
pub fn column(
    corpus: &Path,
    vocabulary: &Vocabulary,
    most: Option<usize>,
    only: Option<Option<usize>>,
) -> Result<Column> {
    let text = text_of(corpus)?;
    let groups =
        text.lines().take(most.unwrap_or(usize::MAX)).map(serde_json::from_str).collect::<Result<Vec<Group>, _>>()?;
    let mut instances = Vec::new();
    for (group, case) in
        groups.iter().flat_map(|group| group.cases.iter().filter(|case| case.valid).map(move |case| (group, case)))
    {
        instances.push((
            group.json_schema.as_str(),
            vocabulary.tokenize(&case.text).context("an instance cannot be spelt")?,
        ));
    }
    if let Some(spare) = only {
        return Ok(Timings::of(&instances, vocabulary, spare)?.column().0);
    }

    // They take turns, so that a busy machine slows both. Only the instances that both accept are compared.
    let (vocab, peer) = (Vocab::new(vocabulary)?, Llguidance::new(vocabulary)?);
    let (mut ours, mut theirs, mut others) = (Timings::default(), Timings::default(), Timings::default());
    for instance in &instances {
        match peer.schema(instance.0, &instance.1) {
            Ok((first, steps)) if ours.add(&vocab, instance, None).is_ok() => {
                theirs.first_masks.push(first);
                theirs.steps.extend(steps);
            }
            Ok(_) => {}
            Err(_) => _ = others.add(&vocab, instance, None),
        }
    }
    let ((mut column, steps, first_masks), their_first) = (ours.column(), Times::new(theirs.first_masks));
    column.compare(&steps, &Times::new(theirs.steps));
    column.add("llguidance to the first mask: median, µs", their_first.percentile(50));
    column.add("**median to the first mask ÷ llguidance's**", first_masks.percentile(50) / their_first.percentile(50));
    column.add("instances that Aufbau alone accepts", others.first_masks.len() as f64);
    column.add("Aufbau mean step on those, µs", others.mean());
    let free = Timings::of(&instances, vocabulary, None)?.mean();
    column.add(
        "mean with a budget of 1,000 to spare ÷ without",
        Timings::of(&instances, vocabulary, Some(1000))?.mean() / free,
    );
    column.add(
        "mean with a budget of 32 to spare ÷ without",
        Timings::of(&instances, vocabulary, Some(32))?.mean() / free,
    );
    Ok(column)
}
