//! Queries that people and models wrote, each on its own database, beside llguidance on a grammar of SQL's syntax.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::Path;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use aufbau_engine::Vocabulary;
use serde::Deserialize;

use crate::measure::{Bench, Run, Times, microseconds};
use crate::ours::Vocab;
use crate::peers::Llguidance;
use crate::report::Column;
use crate::subject::Source;

/// One line of a corpus.
#[derive(Deserialize)]
struct Group {
    files: BTreeMap<String, String>,
    cases: Vec<Case>,
}

#[derive(Deserialize)]
pub struct Case {
    pub text: String,
    pub valid: bool,
}

pub struct Database {
    pub schema: String,
    pub source: Source,
    /// The valid queries that the grammar accepts.
    pub queries: Vec<Vec<u32>>,
}

/// `corpus` has a JSON object a line, and may be compressed with gzip.
pub fn text_of(corpus: &Path) -> Result<String> {
    let bytes = fs::read(corpus).with_context(|| corpus.display().to_string())?;
    let mut text = String::new();
    match bytes[..] {
        [0x1F, 0x8B, ..] => flate2::read::GzDecoder::new(&bytes[..]).read_to_string(&mut text)?,
        _ => (&bytes[..]).read_to_string(&mut text)?,
    };
    Ok(text)
}

pub fn read(corpus: &Path, vocabulary: &Vocabulary) -> Result<Vec<Database>> {
    let text = text_of(corpus)?;
    let database = |line: &str| {
        let mut group: Group = serde_json::from_str(line)?;
        let schema = group.files.remove("schema").context("a group has no schema")?;
        let source = Source::sql(Some(&schema))?;
        // llguidance refuses blanks where nothing can follow them.
        let valid = group.cases.iter().filter(|case| case.valid).map(|case| case.text.trim_end());
        let spelt = |text: &str| vocabulary.tokenize(text).context("the vocabulary cannot spell a query");
        let queries = source.accepted(valid)?.into_iter().map(spelt).collect::<Result<_>>()?;
        Ok(Database { schema, source, queries })
    };
    let databases: Vec<Database> = text.lines().map(database).collect::<Result<_>>()?;
    ensure!(databases.iter().any(|database| !database.queries.is_empty()), "the grammar accepts none of the queries");
    Ok(databases)
}

/// One cold constraint for each database.
pub fn steps(databases: &[Database], vocab: &Vocab, spare: Option<usize>) -> Result<Run> {
    let runs = databases.iter().map(|database| Bench::new(&database.source, vocab).steps(&database.queries, spare));
    Ok(Run::together(runs.collect::<Result<_>>()?))
}

/// Adds llguidance's figures, and the ratios to them. Gives its mean step.
pub fn compare(
    column: &mut Column,
    ours: &Run,
    databases: &[Database],
    lark: &Path,
    vocabulary: &Vocabulary,
) -> Result<f64> {
    let lark = fs::read_to_string(lark).with_context(|| lark.display().to_string())?;
    let llguidance = Llguidance::new(vocabulary)?;
    let runs = databases.iter().map(|database| llguidance.steps(&lark, &database.queries));
    let theirs = Times::together(runs.collect::<Result<_>>()?);
    column.compare(&ours.times, &theirs);

    // Both have seen the grammar and the vocabulary by now.
    let vocab = Vocab::new(vocabulary)?;
    Bench::new(&databases[0].source, &vocab).steps(&databases[0].queries[..1], None)?;
    let (mut own, mut peer) = (Vec::new(), Vec::new());
    for database in databases {
        own.push(Bench::new(&database.source, &vocab).first_mask()?);
        let start = Instant::now();
        llguidance.first_mask(&lark)?;
        peer.push(microseconds(start));
    }
    let (own, peer) = (Times::new(own).percentile(50), Times::new(peer).percentile(50));
    column.add("from a loaded grammar with a new schema to its first mask, ms", own / 1e3);
    column.add("the same ÷ llguidance's", own / peer);
    Ok(theirs.mean())
}

/// The schema with nine copies of each table, under other names and with other columns.
pub fn tenfold(database: &Database) -> Result<Database> {
    let definition = regex::Regex::new(r#"(?i)(CREATE TABLE (?:public\.)?|[(,]\s*)("[^"]+"|\w+)(\s*\(|\s+[a-z])"#)?;
    let copy = |number: usize| {
        definition.replace_all(&database.schema, |found: &regex::Captures| match &found[2] {
            word if ["primary", "foreign", "constraint", "unique", "check"].contains(&&*word.to_lowercase()) => {
                found[0].to_owned()
            }
            word => {
                let (name, quote) = word.strip_suffix('"').map_or((word, ""), |name| (name, "\""));
                format!("{}{name}_{number}{quote}{}", &found[1], &found[3])
            }
        })
    };
    let keys = regex::Regex::new(r"(?i),\s*PRIMARY KEY\s*\([^)]*\)")?;
    let schema: String = (1..10)
        .map(|number| keys.replace_all(&copy(number), "").into_owned())
        .chain([database.schema.clone()])
        .collect();
    Ok(Database { source: Source::sql(Some(&schema))?, schema, queries: database.queries.clone() })
}
