//! `aufbau convert`: a grammar as `.auf` text or as a RON manifest.

use std::fs;
use std::path::{Path, PathBuf};

use aufbau_engine::{Error, ErrorKind};
use aufbau_host::{ConvertOptions, Notation, convert};
use clap::{Args, ValueEnum, ValueHint};

use crate::arguments::{GrammarArguments, file_error};
use crate::exit::{Exit, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  aufbau convert lang.auf lang.ron
  aufbau convert lang.ron
  aufbau convert lang.gbnf lang.auf
  aufbau convert fun --to auf";

/// Write a grammar as a RON manifest, or a manifest, GBNF or Lark as .auf text
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,

    /// The file to write [default: standard output]
    #[arg(value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,

    /// The notation to write [default: that of OUTPUT's extension, or else the other one]
    #[arg(long, value_name = "NOTATION")]
    to: Option<Target>,

    /// Leave out a manifest's context, search settings and native libraries, which .auf text cannot hold
    #[arg(long)]
    grammar_only: bool,

    /// Replace OUTPUT if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Target {
    Auf,
    Ron,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let by_extension = || Target::from_str(self.output.as_ref()?.extension()?.to_str()?, true).ok();
        let mut options = ConvertOptions::default();
        options.notation = self.to.or_else(by_extension).map(|target| match target {
            Target::Auf => Notation::Auf,
            Target::Ron => Notation::Ron,
        });
        options.folder = self.output.as_deref().and_then(Path::parent).map(PathBuf::from);
        options.grammar_only = self.grammar_only;
        let text = convert(&self.grammar.grammar, &self.grammar.options()?, &options)?;
        match &self.output {
            None => output::program(&text)?,
            Some(path) if path.is_file() && !self.force => {
                let message = format!("{} exists; use --force to replace it", path.display());
                return Err(Error::new(ErrorKind::File, message).into());
            }
            Some(path) => fs::write(path, text).map_err(|error| file_error(&path.display().to_string(), &error))?,
        }
        Ok(Exit::Success)
    }
}
