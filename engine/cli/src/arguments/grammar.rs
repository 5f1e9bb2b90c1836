//! The arguments that name a grammar and say how to load it.

use std::path::PathBuf;

use aufbau_engine::{Error, Grammar, Limits};
use aufbau_host::{LoadOptions, Plugin, load_plugin};
use clap::{Args, ValueHint};

use super::PluginArguments;
use crate::output;

const HEADING: &str = "Grammar options";

#[derive(Args)]
pub struct GrammarArguments {
    /// A built-in or plugin name; a .auf, .json (JSON Schema), .gbnf, .lark or .ron file; a plugin's folder; or a
    /// request such as '{"regex": "[0-9]+"}'
    #[arg(value_hint = ValueHint::FilePath)]
    pub grammar: PathBuf,

    /// GRAMMAR is a file that holds a request
    #[arg(long, help_heading = HEADING)]
    request: bool,

    /// The start symbol, in place of the grammar's own
    #[arg(long, value_name = "NONTERMINAL", help_heading = HEADING)]
    start: Option<String>,

    /// Change a bound on time or memory (repeatable)
    #[arg(long = "limit", value_name = "NAME=VALUE", value_parser = parse_limit, long_help = limit_help())]
    #[arg(help_heading = HEADING)]
    limits: Vec<(String, usize)>,

    #[command(flatten)]
    plugins: PluginArguments,
}

impl GrammarArguments {
    pub fn options(&self) -> Result<LoadOptions, Error> {
        let mut options = self.plugins.options();
        (options.start, options.request_file) = (self.start.clone(), self.request);
        self.limits.iter().try_for_each(|(name, value)| options.limits.set(name, *value))?;
        Ok(options)
    }

    /// Loads the grammar, and prints its warnings to standard error.
    pub fn load(&self) -> Result<Grammar, Error> {
        Ok(self.load_plugin()?.grammar().clone())
    }

    /// The same, with what its manifest says.
    pub fn load_plugin(&self) -> Result<Plugin, Error> {
        let plugin = load_plugin(&self.grammar, &self.options()?)?;
        plugin.grammar().warnings().iter().for_each(output::complain);
        Ok(plugin)
    }
}

fn parse_limit(argument: &str) -> Result<(String, usize), &'static str> {
    let (name, value) = argument.split_once('=').ok_or("expected NAME=VALUE, such as witness_work=10000")?;
    let value = value.trim().replace('_', "").parse().map_err(|_| "the value must be a whole number")?;
    Ok((name.trim().replace('-', "_"), value))
}

fn limit_help() -> String {
    let defaults: Vec<String> =
        Limits::default().entries().iter().map(|(name, value)| format!("{name}={value}")).collect();
    format!("Change a bound on time or memory (repeatable). The defaults: {}", defaults.join(", "))
}
