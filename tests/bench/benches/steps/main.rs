//! The step benchmark: Aufbau beside llguidance and GLRMask, on the same tokens. See docs/performance.md.

mod lark;
mod measure;
mod ours;
mod peers;
mod recorded;
mod report;
mod schemas;
mod subject;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use aufbau_engine::Vocabulary;
use clap::Parser;
use measure::{Bench, Run};
use ours::Vocab;
use report::Column;
use subject::{Source, Subject};

#[derive(Parser)]
struct Arguments {
    /// Built-in grammars, or `LANGUAGE=FILE` for another grammar of that language
    grammars: Vec<String>,
    /// A corpus of recorded SQL queries, with their schemas. Without any corpus or grammar, all built-in ones are timed
    #[arg(long)]
    recorded: Option<PathBuf>,
    /// llguidance's grammar for those queries [default: sql.lark beside the corpus]
    #[arg(long)]
    lark: Option<PathBuf>,
    /// A corpus of JSON Schemas, with their instances
    #[arg(long)]
    schemas: Option<PathBuf>,
    /// A tokenizer that tests/fetch-tokenizers has fetched
    #[arg(long, default_value = "llama3")]
    vocabulary: String,
    /// The most programs for each grammar or database [default: 300 generated ones, and all others]
    #[arg(long)]
    programs: Option<usize>,
    /// A Python with the package `glrmask`
    #[arg(long)]
    python: Option<PathBuf>,
    /// Time only this, with no peers, as for a profile
    #[arg(long, value_parser = ["steps", "budget"])]
    only: Option<String>,
    /// The folder for the table and the chart
    #[arg(long)]
    out: Option<PathBuf>,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

/// The tokens to spare in the run with a budget.
const SPARE_TOKENS: usize = 32;

/// For each database.
const QUERIES_ON_LARGE_SCHEMAS: usize = 8;

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let vocabulary = aufbau_engine_tests::real_vocabulary(&arguments.vocabulary).context("no tokenizer")?;
    let (mut columns, mut yardstick) = (Vec::new(), None);
    if let Some(corpus) = &arguments.recorded {
        let (column, mean) = recorded_column(&arguments, &as_typed(corpus), &vocabulary)?;
        (columns, yardstick) = (vec![column], mean);
    }
    if let Some(corpus) = &arguments.schemas {
        let only = arguments.only.as_deref().map(|only| (only == "budget").then_some(SPARE_TOKENS));
        columns.push(schemas::column(&as_typed(corpus), &vocabulary, arguments.programs, only)?);
    }
    let defaults = ["fun", "imp", "json", "c", "ml", "sql"].map(String::from);
    for written in if arguments.grammars.is_empty() && columns.is_empty() { &defaults[..] } else { &arguments.grammars }
    {
        let mut column = column(&arguments, &Subject::new(written)?, &vocabulary).with_context(|| written.clone())?;
        yardstick.inspect(|theirs| column.add("mean ÷ llguidance's on the recorded SQL", column.means[0].1 / theirs));
        columns.push(column);
    }
    print!("{}", report::table(&columns));
    if let Some(folder) = arguments.out.as_deref().map(as_typed) {
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("steps-{}.md", arguments.vocabulary)), report::table(&columns))?;
        fs::write(
            folder.join(format!("steps-{}.svg", arguments.vocabulary)),
            report::chart(&columns, &arguments.vocabulary),
        )?;
    }
    Ok(())
}

/// Cargo runs a benchmark in its own package's folder, while a path is meant from the shell's.
fn as_typed(path: &Path) -> PathBuf {
    std::env::var_os("PWD").map_or_else(PathBuf::new, PathBuf::from).join(path)
}

/// With llguidance's mean step, if it was run.
fn recorded_column(arguments: &Arguments, corpus: &Path, vocabulary: &Vocabulary) -> Result<(Column, Option<f64>)> {
    let mut databases = recorded::read(corpus, vocabulary)?;
    arguments.programs.inspect(|&most| databases.iter_mut().for_each(|database| database.queries.truncate(most)));
    // A new vocabulary has sorted its tokens for no grammar yet.
    let steps = |databases: &[_], spare| recorded::steps(databases, &Vocab::new(vocabulary)?, spare);
    let ours = steps(&databases, (arguments.only.as_deref() == Some("budget")).then_some(SPARE_TOKENS))?;
    let mut column = Column::of("recorded SQL", &ours);
    column.add("queries", databases.iter().map(|database| database.queries.len()).sum::<usize>() as f64);
    if arguments.only.is_some() {
        return Ok((column, None));
    }
    let lark = arguments.lark.as_deref().map_or_else(|| corpus.with_file_name("sql.lark"), as_typed);
    let theirs = recorded::compare(&mut column, &ours, &databases, &lark, vocabulary)?;
    add_budgets(&mut column, &ours, |spare| steps(&databases, Some(spare)))?;
    if let Some(largest) = databases.iter().max_by_key(|database| database.queries.len()) {
        add_batch(&mut column, &largest.source, vocabulary, &largest.queries)?;
    }
    databases.iter_mut().for_each(|database| database.queries.truncate(QUERIES_ON_LARGE_SCHEMAS));
    let wide: Vec<_> = databases.iter().map(recorded::tenfold).collect::<Result<_>>()?;
    column.add(
        "mean at 10 × the names or tables ÷ at 1 ×",
        steps(&wide, None)?.times.mean() / steps(&databases, None)?.times.mean(),
    );
    Ok((column, Some(theirs)))
}

fn add_budgets(column: &mut Column, ours: &Run, steps: impl Fn(usize) -> Result<Run>) -> Result<()> {
    column.add("mean with a budget of 1,000 to spare ÷ without", steps(1000)?.times.mean() / ours.times.mean());
    column.add("mean with a budget of 32 to spare ÷ without", steps(SPARE_TOKENS)?.times.mean() / ours.times.mean());
    Ok(())
}

fn add_batch(column: &mut Column, source: &Source, vocabulary: &Vocabulary, programs: &[Vec<u32>]) -> Result<()> {
    let batch = |threads| Bench::new(source, &Vocab::new(vocabulary)?).batch(programs, threads);
    let (one, two) = (batch(1)?, batch(2)?);
    column.add("batch fill: 2 threads' speed ÷ one's", one.0 / two.0);
    column.add("batch fill: 2 threads' processor time ÷ one's", two.1 / one.1);
    Ok(())
}

fn column(arguments: &Arguments, subject: &Subject, vocabulary: &Vocabulary) -> Result<Column> {
    let count = arguments.programs.unwrap_or(300);
    let programs = subject.programs(vocabulary, count, |shape| shape)?;
    let steps =
        |programs: &[Vec<u32>], spare| Bench::new(&subject.source, &Vocab::new(vocabulary)?).steps(programs, spare);
    let ours = steps(&programs, (arguments.only.as_deref() == Some("budget")).then_some(SPARE_TOKENS))?;
    let (mut column, mean) = (Column::of(&subject.title, &ours), ours.times.mean());
    if arguments.only.is_some() {
        return Ok(column);
    }

    let lark = lark::from_auf(&subject.source.texts)?;
    let theirs = peers::Llguidance::new(vocabulary)?.steps(&lark, &programs)?;
    column.compare(&ours.times, &theirs);
    add_budgets(&mut column, &ours, |spare| steps(&programs, Some(spare)))?;
    let vocab = Vocab::new(vocabulary)?;
    let bench = Bench::new(&subject.source, &vocab);
    let set_up = bench.set_up()?;
    column.add("Aufbau from the grammar's text to the first mask, ms", set_up / 1e3);
    match arguments.python.as_ref().map(|python| peers::glrmask(&as_typed(python), vocabulary, &lark, &programs)) {
        Some(Ok((their_set_up, theirs))) => {
            column.means.push(("GLRMask", theirs.mean()));
            column.add("GLRMask mean step, µs", theirs.mean());
            column.add("mean ÷ GLRMask's", mean / theirs.mean());
            column.add("set-up ÷ GLRMask's", set_up / their_set_up);
        }
        Some(Err(error)) => eprintln!("{}: {error}", subject.title),
        None => {}
    }
    add_batch(&mut column, &subject.source, vocabulary, &subject.programs(vocabulary, 4 * count, |shape| shape)?)?;
    let joined = if subject.is_written() { subject.joined(vocabulary, &programs)? } else { Vec::new() };
    if !joined.is_empty() {
        column.add("mean at 10 × the length ÷ at 1 ×", steps(&joined, None)?.times.mean() / mean);
    }
    if !subject.scales() {
        return Ok(column);
    }

    // A tenth as many programs, so that the same number of steps shares the cost of warming up.
    let few = count.div_ceil(10);
    let long = subject.programs(vocabulary, few, |shape| shape.longer(10))?;
    let wide = subject.programs(vocabulary, 2 * few, |shape| shape.wider(10))?;
    column.add("mean at 10 × the length ÷ at 1 ×", steps(&long, None)?.times.mean() / mean);
    column.add("mean at 10 × the names or tables ÷ at 1 ×", steps(&wide, None)?.times.mean() / mean);
    let thousand = subject.programs(vocabulary, 1, |shape| shape.longer(40))?.concat();
    column.add("one matcher at 1,000 tokens, MB", bench.memory(&thousand[..1000])? / 1e6);
    column.add(
        "shortest completion's p99 ÷ llguidance's p99 step",
        bench.completions(&programs)?.percentile(99) / theirs.percentile(99),
    );
    Ok(column)
}
