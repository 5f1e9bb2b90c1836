//! The step benchmark: Aufbau beside llguidance and GLRMask, on the same tokens. See docs/performance.md.

mod lark;
mod measure;
mod ours;
mod peers;
mod report;
mod subject;

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};
use aufbau_engine::Vocabulary;
use clap::Parser;
use measure::Bench;
use report::Column;
use subject::Subject;

#[derive(Parser)]
struct Arguments {
    /// Built-in grammars, or `LANGUAGE=FILE` for another grammar of that language
    #[arg(default_values = ["fun", "imp", "json", "c", "ml", "sql"])]
    grammars: Vec<String>,
    /// A tokenizer that tests/fetch-tokenizers has fetched
    #[arg(long, default_value = "llama3")]
    vocabulary: String,
    /// Distinct programs for each grammar
    #[arg(long, default_value_t = 300)]
    programs: usize,
    /// A Python with the package `glrmask`
    #[arg(long)]
    python: Option<PathBuf>,
    /// Time only this, with no peers, as for a profile
    #[arg(long, value_parser = ["steps", "budget", "completions"])]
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

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let vocabulary = aufbau_engine_tests::real_vocabulary(&arguments.vocabulary).context("no tokenizer")?;
    let vocab = ours::Vocab::new(&vocabulary)?;
    let mut columns = Vec::new();
    for written in &arguments.grammars {
        let subject = Subject::new(written)?;
        let bench = Bench { source: &subject.source, vocab: &vocab, words: vocabulary.mask_words() };
        columns.push(column(&arguments, &subject, &bench, &vocabulary).with_context(|| written.clone())?);
    }
    print!("{}", report::table(&columns));
    if let Some(folder) = &arguments.out {
        fs::create_dir_all(folder)?;
        fs::write(folder.join(format!("steps-{}.md", arguments.vocabulary)), report::table(&columns))?;
        fs::write(
            folder.join(format!("steps-{}.svg", arguments.vocabulary)),
            report::chart(&columns, &arguments.vocabulary),
        )?;
    }
    Ok(())
}

fn column(arguments: &Arguments, subject: &Subject, bench: &Bench, vocabulary: &Vocabulary) -> Result<Column> {
    let programs = subject.programs(vocabulary, arguments.programs, |shape| shape)?;
    let mut column = Column { title: subject.title.clone(), ..Column::default() };
    let (ours, cache) = match arguments.only.as_deref() {
        Some("completions") => (bench.completions(&programs)?, 0),
        only => bench.steps(&programs, (only == Some("budget")).then_some(SPARE_TOKENS))?,
    };
    column.add("steps", ours.count() as f64);
    column.add("Aufbau mean step, µs", ours.mean());
    column.add("Aufbau median step, µs", ours.percentile(50));
    column.add("Aufbau p99 step, µs", ours.percentile(99));
    column.add("shared caches at the end, MB", cache as f64 / 1e6);
    if arguments.only.is_some() {
        return Ok(column);
    }

    let lark = lark::from_auf(&subject.source.texts)?;
    let theirs = peers::llguidance(vocabulary, &lark, &programs)?;
    column.means = vec![("Aufbau", ours.mean()), ("llguidance", theirs.mean())];
    column.add("llguidance mean step, µs", theirs.mean());
    column.add("llguidance p99 step, µs", theirs.percentile(99));
    column.add("**mean ÷ llguidance's**", ours.mean() / theirs.mean());
    column.add("**p99 ÷ llguidance's**", ours.percentile(99) / theirs.percentile(99));
    column.add("mean ÷ copying one mask", ours.mean() / peers::copy_floor(bench.words));
    column.add(
        "mean with a budget of 1,000 to spare ÷ without",
        bench.steps(&programs, Some(1000))?.0.mean() / ours.mean(),
    );
    column.add(
        "mean with a budget of 32 to spare ÷ without",
        bench.steps(&programs, Some(SPARE_TOKENS))?.0.mean() / ours.mean(),
    );
    let set_up = bench.set_up()?;
    column.add("Aufbau set-up to the first mask, ms", set_up / 1e3);
    match arguments.python.as_ref().map(|python| peers::glrmask(python, vocabulary, &lark, &programs)) {
        Some(Ok((their_set_up, theirs))) => {
            column.means.push(("GLRMask", theirs.mean()));
            column.add("GLRMask mean step, µs", theirs.mean());
            column.add("mean ÷ GLRMask's", ours.mean() / theirs.mean());
            column.add("set-up ÷ GLRMask's", set_up / their_set_up);
        }
        Some(Err(error)) => eprintln!("{}: {error}", subject.title),
        None => {}
    }
    if !subject.scales() {
        return Ok(column);
    }

    // A tenth as many programs, so that the same number of steps shares the cost of warming up.
    let few = arguments.programs.div_ceil(10);
    let (long, wide) = (
        subject.programs(vocabulary, few, |shape| shape.longer(10))?,
        subject.programs(vocabulary, 2 * few, |shape| shape.wider(10))?,
    );
    column.add("mean at 10 × the length ÷ at 1 ×", bench.steps(&long, None)?.0.mean() / ours.mean());
    column.add("mean at 10 × the names ÷ at 1 ×", bench.steps(&wide, None)?.0.mean() / ours.mean());
    let thousand = subject.programs(vocabulary, 1, |shape| shape.longer(40))?.concat();
    let (short, long) = (bench.memory(&thousand[..100])?, bench.memory(&thousand[..1000])?);
    column.add("memory at 1,000 tokens ÷ at 100", long.0 / short.0);
    column.add("one matcher at 1,000 tokens, MB", long.1 / 1e6);
    let many = subject.programs(vocabulary, 4 * arguments.programs, |shape| shape)?;
    let (one, two) = (bench.batch(&many, 1)?, bench.batch(&many, 2)?);
    column.add("batch fill of 256: 2 threads' speed ÷ one's, from cold", one[0] / two[0]);
    column.add("the same, for the next 150 rounds", one[1] / two[1]);
    let completions = bench.completions(&programs)?;
    column.add("shortest completion, median µs", completions.percentile(50));
    column.add("shortest completion's p99 ÷ llguidance's p99 step", completions.percentile(99) / theirs.percentile(99));
    Ok(column)
}
