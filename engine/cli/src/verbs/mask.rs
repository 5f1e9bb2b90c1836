//! `aufbau mask`: the tokens of a vocabulary that may follow a text.

use std::convert::Infallible;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use aufbau_engine::{Constraint, Error, ErrorKind, Limits, Matcher, MatcherOptions, Vocabulary};
use aufbau_host::{TokenName, Tokenizer, TokenizerOptions};
use clap::{Args, ValueHint};
use serde::Serialize;

use crate::arguments::{GrammarArguments, OutputArguments, SettingArguments, TextArguments};
use crate::exit::{Exit, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  aufbau mask fun 'let b: Bool = ' --vocab tokenizer.json
  aufbau mask json '{' --vocab model.gguf --end-token '<|eot_id|>' --token-budget 8 --json

Exit status: 0 for a valid or partial text, 1 invalid, 2 error, 3 if no completion fits the token budget.";

const HEADING: &str = "Token options";

/// List the tokens of a model's vocabulary that may come next
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,
    #[command(flatten)]
    text: TextArguments,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    setting: SettingArguments,

    /// A tokenizer.json, a GGUF or tiktoken file, or a model folder
    #[arg(long, value_name = "FILE", value_hint = ValueHint::AnyPath, help_heading = HEADING)]
    vocab: PathBuf,

    /// An end token, by id or by text, in place of those that the files name (repeatable)
    #[arg(long = "end-token", value_name = "TOKEN", value_parser = parse_token, help_heading = HEADING)]
    end_tokens: Vec<TokenName>,

    /// The number of logits that the model puts out, if it differs from the number of tokens
    #[arg(long, value_name = "N", help_heading = HEADING)]
    logits_width: Option<usize>,

    /// Allow only what leads to an end token within this many tokens, the end token included
    #[arg(long, value_name = "N", help_heading = HEADING)]
    token_budget: Option<usize>,

    /// The most bytes of delimiters in a row [default: 80]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    blank_limit: Option<NonZeroUsize>,
}

fn parse_token(argument: &str) -> Result<TokenName, Infallible> {
    Ok(argument.parse().map_or_else(|_| TokenName::Text(argument.into()), TokenName::Id))
}

#[derive(Default, Serialize)]
struct Answer<'a> {
    allowed: &'a [u32],
    #[serde(skip_serializing_if = "Option::is_none")]
    offset: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<&'a str>,
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let (grammar, setting) = (self.grammar.load()?, self.setting.setting());
        let (text, vocabulary) = (self.text.read(&grammar)?, self.vocabulary(grammar.limits())?);
        let constraint = Constraint::new(&grammar, &vocabulary)?;
        let check = text.synthesizer(&grammar, &setting)?.check()?;
        if let Some((offset, message)) = check.offset.zip(check.message) {
            return self.refuse(&text.refusal(offset, &message), Some(offset), Exit::Invalid);
        }
        let mut options = MatcherOptions::default();
        (options.setting, options.prefix) = (setting, text.bytes);
        options.blank_limit = self.blank_limit.map_or(options.blank_limit, NonZeroUsize::get);
        let allowed = Matcher::new(&constraint, &options).and_then(|mut matcher| {
            self.token_budget.map_or(Ok(()), |tokens| matcher.set_token_budget(tokens))?;
            matcher.allowed_tokens()
        });
        match allowed {
            Ok(allowed) if self.output.json => output::json(&Answer { allowed: &allowed, ..Answer::default() })?,
            Ok(allowed) => output::line(describe(&allowed, &vocabulary))?,
            Err(error) if error.kind() == ErrorKind::Refused => return self.refuse(&error, None, Exit::Invalid),
            Err(error) if error.kind() == ErrorKind::Budget => return self.refuse(&error, None, Exit::Unfinished),
            Err(error) => return Err(error.into()),
        }
        Ok(Exit::Success)
    }

    fn vocabulary(&self, limits: &Limits) -> Result<Vocabulary, Error> {
        let mut options = TokenizerOptions::default();
        (options.end_tokens, options.logits_width) = (self.end_tokens.clone(), self.logits_width);
        options.limits = *limits;
        let vocabulary = Tokenizer::read(&self.vocab, &options)?.vocabulary()?;
        if vocabulary.end_tokens().is_empty() {
            let message = format!("{}: no end token is named; give one with --end-token", self.vocab.display());
            return Err(Error::new(ErrorKind::Vocabulary, message));
        }
        Ok(vocabulary)
    }

    /// Prints why no token is allowed.
    fn refuse(&self, reason: &Error, offset: Option<usize>, exit: Exit) -> Result<Exit> {
        let answer = Answer { allowed: &[], offset, message: Some(reason.message()) };
        if self.output.json { output::json(&answer) } else { output::report(reason) }.map(|()| exit)
    }
}

fn describe(allowed: &[u32], vocabulary: &Vocabulary) -> String {
    let mut text = format!("{} of {} tokens are allowed", allowed.len(), vocabulary.size());
    for &token in allowed {
        let bytes = vocabulary.token(token);
        text += &match str::from_utf8(bytes) {
            _ if vocabulary.end_tokens().contains(&token) => format!("\n{token:>7}  end"),
            Ok(spelling) => format!("\n{token:>7}  {spelling:?}"),
            Err(_) => format!("\n{token:>7}  \"{}\"", bytes.escape_ascii()),
        };
    }
    text
}
