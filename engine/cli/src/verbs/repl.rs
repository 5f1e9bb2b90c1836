//! `aufbau repl`: the status, the type and the next terminals of a text as it is typed, under a live grammar.

use std::borrow::Cow;
use std::cell::RefCell;
use std::io::{self, BufRead, IsTerminal};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use aufbau_engine::{Completion, Error, ErrorKind, Setting, Synthesizer, printable};
use aufbau_host::{Watcher, WatcherEvent};
use clap::Args;
use rustyline::completion::{Completer, Pair};
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::{Hint, Hinter};
use rustyline::history::MemHistory;
use rustyline::{ColorMode, CompletionType, Config, Context, Editor, ExternalPrinter};

use super::check;
use super::next::{self, Answer};
use crate::arguments::{GrammarArguments, OutputArguments, ReloadArguments, SettingArguments, file_error};
use crate::exit::{Exit, Result};
use crate::output;

const EXAMPLES: &str = "\
Examples:
  aufbau repl fun --bind 'f:Int -> Bool'
  aufbau repl ./lang --allow-native

Each line is a text of its own. Tab completes, Enter explains, Ctrl-C clears the line and Ctrl-D ends.
Without a terminal, each line of standard input gets the answer of `aufbau next`.";

/// Show the status, the type and what can come next as you type, and reload the grammar at each save
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    grammar: GrammarArguments,
    #[command(flatten)]
    output: OutputArguments,
    #[command(flatten)]
    reload: ReloadArguments,
    #[command(flatten)]
    setting: SettingArguments,
}

/// Answers texts under the latest generation.
struct Session {
    watcher: Arc<Watcher>,
    setting: Setting,
    /// With the number of its generation.
    synthesizer: RefCell<Option<(u64, Synthesizer)>>,
    /// The text that is being typed.
    line: RefCell<String>,
}

impl Session {
    fn answer(&self, text: &[u8]) -> Result<Answer, Error> {
        let generation = self.watcher.current()?;
        let mut kept = self.synthesizer.borrow_mut();
        let synthesizer = match kept.take().filter(|(number, _)| *number == generation.number()) {
            Some((_, synthesizer)) => synthesizer,
            None => Synthesizer::new(generation.grammar(), &self.setting)?,
        };
        let (_, synthesizer) = kept.insert((generation.number(), synthesizer));
        synthesizer.set_text(text)?;
        next::answer(synthesizer)
    }

    fn print(&self, text: &[u8], output: OutputArguments) -> Result<()> {
        match self.answer(text) {
            Ok(answer) if output.json => output::json(&answer),
            Err(error) if output.json => {
                output::json(&serde_json::json!({"status": "error", "message": error.to_string()}))
            }
            Ok(answer) => {
                output::line(check::summary(&answer.check))?;
                answer.completions.iter().map(next::describe).try_for_each(output::line)
            }
            Err(error) => output::report(&error),
        }
    }
}

/// Lines under the text, which no key can insert into it.
struct Status(String);

impl Hint for Status {
    fn display(&self) -> &str {
        &self.0
    }

    fn completion(&self) -> Option<&str> {
        None
    }
}

fn brief(completion: &Completion) -> String {
    let text = completion.pattern.as_ref().map_or(completion.text.clone(), |pattern| format!("/{}/", pattern.source()));
    let typed = completion.type_text.iter().fold(text, |text, type_text| format!("{text}: {type_text}"));
    printable(&typed.replace('\n', "\\n").replace('\t', "\\t"))
}

/// `text` on one line of the terminal. Any character beyond ASCII is taken to be two columns wide.
fn one_line(text: &str) -> String {
    let width = terminal_size::terminal_size().map_or(80, |(width, _)| usize::from(width.0));
    let (text, mut used) = (printable(&text.replace(['\n', '\t'], " ")), 0);
    let fits = |character: &char| {
        used += if character.is_ascii() { 1 } else { 2 };
        used + 3 < width
    };
    let kept: String = text.chars().take_while(fits).collect();
    if kept.len() < text.len() { kept + "…" } else { kept }
}

impl Session {
    /// The two lines under the text.
    fn status(&self, text: &str) -> String {
        let (status, completions) = match self.answer(text.as_bytes()) {
            Ok(answer) => (check::summary(&answer.check), answer.completions),
            Err(error) => (format!("error: {error}"), Vec::new()),
        };
        let next: Vec<String> = completions.iter().map(brief).collect();
        let next = if next.is_empty() { " ".into() } else { format!("  next: {}", next.join("   ")) };
        format!("\n{}\n{}", one_line(&format!("  {status}")), one_line(&next))
    }
}

impl Hinter for Session {
    type Hint = Status;

    fn hint(&self, line: &str, _: usize, _: &Context) -> Option<Status> {
        self.line.replace(line.into());
        Some(Status(self.status(line)))
    }
}

/// After a reload the editor draws its old hint again. So it is worked out anew as it is drawn, with the same height.
impl Highlighter for Session {
    fn highlight_hint<'a>(&self, _: &'a str) -> Cow<'a, str> {
        self.status(&self.line.borrow()).into()
    }
}

impl Completer for Session {
    type Candidate = Pair;

    fn complete(&self, line: &str, position: usize, _: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        let mut completions = self.answer(&line.as_bytes()[..position]).map_or(Vec::new(), |answer| answer.completions);
        // Within a word, the word is what one wants to finish.
        let finishes = |completion: &Completion| completion.continues && completion.pattern.is_none();
        if completions.iter().any(finishes) {
            completions.retain(finishes);
        }
        let pair = |completion: &Completion| Pair {
            display: brief(completion),
            replacement: printable(&String::from_utf8_lossy(&completion.insert)),
        };
        Ok((position, completions.iter().map(pair).collect()))
    }
}

impl rustyline::validate::Validator for Session {}
impl rustyline::Helper for Session {}

fn describe(event: &WatcherEvent) -> String {
    event.error.as_ref().map_or(format!("loaded generation {}\n", event.generation), |error| error.report(false))
}

/// Passes each reload to `tell`, on a thread that ends with the process.
fn relay(watcher: Arc<Watcher>, mut tell: impl FnMut(&WatcherEvent) + Send + 'static) {
    thread::spawn(move || {
        loop {
            watcher.next_event(Duration::MAX).iter().for_each(&mut tell);
        }
    });
}

impl Arguments {
    pub fn run(self) -> Result<Exit> {
        let mut options = self.reload.options();
        let is_terminal = io::stdin().is_terminal() && io::stdout().is_terminal() && !self.output.json;
        options.start_broken = is_terminal;
        let watcher = Arc::new(Watcher::new(&self.grammar.grammar, &self.grammar.options()?, &options)?);
        let session = Session {
            watcher,
            setting: self.setting.setting(),
            synthesizer: RefCell::default(),
            line: RefCell::default(),
        };
        if is_terminal {
            return self.edit(session);
        }
        relay(session.watcher.clone(), |event| event.error.iter().for_each(output::complain));
        for line in io::stdin().lock().split(b'\n') {
            let line = line.map_err(|error| file_error("stdin", &error))?;
            session.print(line.strip_suffix(b"\r").unwrap_or(&line), self.output)?;
        }
        Ok(Exit::Success)
    }

    fn edit(&self, session: Session) -> Result<Exit> {
        let fault = |error: ReadlineError| Error::new(ErrorKind::File, format!("the terminal: {error}"));
        // There are no colours. This only makes sure that the highlighter runs.
        let config = Config::builder().color_mode(ColorMode::Forced);
        let config = config.completion_type(CompletionType::List).auto_add_history(true).build();
        let mut editor = Editor::with_history(config, MemHistory::new()).map_err(fault)?;
        // Printing through the editor also draws the line and its hint again. A dumb terminal has neither.
        match editor.create_external_printer() {
            Ok(mut printer) => relay(session.watcher.clone(), move |event| drop(printer.print(describe(event)))),
            Err(_) => relay(session.watcher.clone(), |event| drop(output::line(describe(event).trim_end()))),
        }
        editor.set_helper(Some(session));
        loop {
            match editor.readline("> ") {
                Ok(line) => {
                    editor.helper().into_iter().try_for_each(|session| session.print(line.as_bytes(), self.output))?
                }
                Err(ReadlineError::Interrupted) => {}
                Err(ReadlineError::Eof) => return Ok(Exit::Success),
                Err(error) => return Err(fault(error).into()),
            }
        }
    }
}
