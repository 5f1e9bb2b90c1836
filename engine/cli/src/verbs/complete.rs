//! `aufbau complete`: a valid program that starts with a text.

use aufbau_engine::{Outcome, SearchOptions, Synthesizer};
use clap::Args;

use crate::arguments::{GrammarArguments, OutputArguments, SettingArguments, Text, TextArguments};
use crate::batch::{self, BatchArguments};
use crate::exit::{Exit, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  aufbau complete fun 'let x: Int ='
  aufbau complete stlc '' --type '(A -> B) -> A -> B'
  aufbau complete fun 'if true then' --search --depth 6 --json

Exit status: 0 success, 1 invalid, 2 error, 3 exhausted.";

/// Finish a text as a well-typed program, by default the shortest
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,
    #[command(flatten)]
    text: TextArguments,
    #[command(flatten)]
    batch: BatchArguments,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    setting: SettingArguments,
    #[command(flatten)]
    search: SearchArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Search options")]
struct SearchArguments {
    /// Add one terminal at a time by a scored, best-first search
    #[arg(long)]
    search: bool,

    /// The most terminals added [default: the manifest's, or 10]
    #[arg(long, value_name = "N", requires = "search")]
    depth: Option<usize>,

    /// The most texts tried for one pattern [default: the manifest's, or 1]
    #[arg(long, value_name = "N", requires = "search")]
    examples: Option<usize>,

    /// The most states that the best-first phase expands [default: the manifest's, or 96]
    #[arg(long, value_name = "N", requires = "search")]
    states: Option<usize>,

    /// The most children kept of one state [default: the manifest's, or 12]
    #[arg(long, value_name = "N", requires = "search")]
    beam: Option<usize>,
}

impl SearchArguments {
    /// `budgets` with the flags' values in place of its own, if the search is chosen.
    fn over(&self, mut budgets: SearchOptions) -> Option<SearchOptions> {
        budgets.depth = self.depth.unwrap_or(budgets.depth);
        budgets.examples = self.examples.unwrap_or(budgets.examples);
        budgets.states = self.states.unwrap_or(budgets.states);
        budgets.beam = self.beam.unwrap_or(budgets.beam);
        self.search.then_some(budgets)
    }
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let (plugin, setting) = (self.grammar.load_plugin()?, self.setting.setting());
        let (grammar, budgets) = (plugin.grammar().clone(), self.search.over(plugin.search()));
        let complete = |synthesizer: &mut Synthesizer| match &budgets {
            Some(budgets) => synthesizer.search(budgets),
            None => synthesizer.shortest(),
        };
        if self.batch.batch {
            return batch::run(&self.text, &grammar, &setting, complete);
        }
        let text = self.text.read(&grammar)?;
        let outcome = complete(&mut text.synthesizer(&grammar, &setting)?)?;
        let remedy = if budgets.is_some() { "--depth, --states or --beam" } else { WITNESS_WORK };
        finish(&text, &outcome, self.output, remedy)
    }
}

pub const WITNESS_WORK: &str = "--limit witness_work";

/// Prints the outcome. For people, only a program goes to standard output, so that it can be piped on.
pub fn finish(text: &Text, outcome: &Outcome, output: OutputArguments, remedy: &str) -> Result<Exit> {
    match outcome {
        _ if output.json => output::json(outcome)?,
        Outcome::Success { text, .. } => output::program(text)?,
        Outcome::Invalid { offset, message, .. } => output::complain(&text.refusal(*offset, message)),
        Outcome::Exhausted { states, .. } => {
            output::warn(&format!("exhausted: no completion in {states} states, though one may exist; raise {remedy}"));
        }
    }
    Ok(match outcome {
        Outcome::Success { .. } => Exit::Success,
        Outcome::Invalid { .. } => Exit::Invalid,
        Outcome::Exhausted { .. } => Exit::Unfinished,
    })
}
