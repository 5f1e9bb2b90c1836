//! The terminals that can come next. Public items: [`Completion`] and [`CompletionKind`].

use serde::{Serialize, Serializer};

use super::Synthesizer;
use crate::error::Result;
use crate::lexer::LexerState;
use crate::liveness::Depth;
use crate::parser::Thread;
use crate::parser::{Expectation, RowId};
use crate::regex::Pattern;
use crate::setting::{Context, Setting};
use crate::term::Term;

/// What sort of terminal a [`Completion`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum CompletionKind {
    /// A literal of the grammar.
    Literal,
    /// A name in scope, or another text that the program so far makes special.
    Name,
    /// Any text of a pattern, or any new one where a name is being declared.
    Pattern,
}

/// A terminal after which the text can still become valid.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Completion {
    /// What sort of terminal it is.
    pub kind: CompletionKind,
    /// The whole terminal, or for a pattern an example.
    pub text: String,
    /// What to append to get it, with a separator if one is needed. It can start inside a character.
    #[serde(serialize_with = "lossy")]
    pub insert: Vec<u8>,
    /// For a name in scope, its type.
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub type_text: Option<String>,
    /// For a pattern, what may still be appended.
    #[serde(serialize_with = "source", skip_serializing_if = "Option::is_none")]
    pub pattern: Option<Pattern>,
    /// Whether it goes on with the terminal that the text stops in.
    pub continues: bool,
    /// Whether that terminal could also end as it is.
    #[serde(skip)]
    pub(super) is_optional: bool,
}

fn lossy<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(&String::from_utf8_lossy(bytes))
}

fn source<S: Serializer>(pattern: &Option<Pattern>, serializer: S) -> Result<S::Ok, S::Error> {
    pattern.as_ref().map(Pattern::source).serialize(serializer)
}

/// A terminal that the text is in, or could begin.
struct Entry<'a> {
    row: RowId,
    expected: Expectation,
    /// The lexer's state within the terminal, and between terminals if it has not begun.
    state: LexerState,
    between: Option<LexerState>,
    typed: &'a [u8],
}

impl Synthesizer {
    /// The typed completion set: literals, then names, then patterns. It is empty for an invalid text.
    pub fn completions(&mut self) -> Result<Vec<Completion>> {
        self.completions_after(&self.threads.clone(), &self.text.clone())
    }

    /// The same with `context` in place of the synthesizer's own, which stays as it is.
    pub fn completions_in(&mut self, context: &Context) -> Result<Vec<Completion>> {
        let setting = Setting { context: context.clone(), ..self.setting.clone() };
        if self.grammar.gains_subtyping(&setting)? {
            let mut own = Self::new(&self.grammar, &setting)?;
            own.set_text(&self.text)?;
            return own.completions();
        }
        let setting = setting.over(self.grammar.base());
        let (_, threads) = Self::read_anew(self.liveness.parser_mut(), &setting, &self.text)?;
        self.completions_after(&threads, &self.text.clone())
    }

    pub(super) fn completions_after(&mut self, threads: &[Thread], text: &[u8]) -> Result<Vec<Completion>> {
        let (program, mut all) = (self.program(), Vec::new());
        for &thread in threads {
            if let Some(terminal) = self.liveness.parser_mut().lexer.terminal(thread.lexer) {
                let expected = Expectation { terminal, captured: thread.captured(text).is_some() };
                let typed =
                    thread.captured(text).map_or_else(|| self.liveness.parser_mut().typed_part(thread, text), Ok)?;
                self.add_completions(
                    &mut all,
                    &Entry { row: thread.row, expected, state: thread.lexer, between: None, typed },
                )?;
            }
            let Some(ended) = self.liveness.parser_mut().end_terminal(&program, thread, text)? else { continue };
            let (rest, first) = (self.liveness.parser_mut().lexer.finish(ended.lexer)?, all.len());
            let between = Some(self.liveness.parser_mut().lexer.run(ended.lexer, &rest)?);
            for position in self.liveness.parser_mut().chart.expected(&program, ended.row) {
                let expected = self.liveness.parser_mut().chart.expectation(position);
                let state = self.liveness.parser_mut().lexer.enter(LexerState::START, expected.terminal);
                self.add_completions(&mut all, &Entry { row: ended.row, expected, state, between, typed: &[] })?;
            }
            all[first..].iter_mut().for_each(|completion| completion.insert = [&rest, &completion.insert[..]].concat());
        }
        all.sort_by(|one, other| {
            (one.kind, !one.continues, &one.text, &one.insert).cmp(&(
                other.kind,
                !other.continues,
                &other.text,
                &other.insert,
            ))
        });
        all.dedup();
        Ok(all)
    }

    fn add_completions(&mut self, all: &mut Vec<Completion>, entry: &Entry) -> Result<()> {
        let (program, terminal) = (self.program(), entry.expected.terminal);
        let written = program.lexicon.terminal(terminal);
        let general = if entry.expected.captured {
            self.liveness.parser_mut().unknown_text(&program, terminal)
        } else {
            Some(Term::UNIT)
        };
        let is_general = general.map_or(Ok(false), |text| self.admits_scan(entry, text))?;
        let special =
            entry.expected.captured.then(|| self.liveness.parser_mut().special_texts(&program, entry.row, terminal));
        let special = special.transpose()?.unwrap_or_default();
        let mut ways: Vec<(CompletionKind, Vec<u8>, Option<Term>)> = Vec::new();
        if is_general && written.foreign.is_some() {
            let texts = self.liveness.parser_mut().lexer.suggestions(entry.state)?;
            ways.extend(texts.into_iter().map(|text| (CompletionKind::Literal, text, None)));
        } else if is_general && written.is_literal {
            ways.push((
                CompletionKind::Literal,
                written.example[entry.typed.len().min(written.example.len())..].to_vec(),
                None,
            ));
        } else if is_general {
            let typed = self.liveness.parser_mut().terms.text(entry.typed);
            let taken = special.iter().map(|one| one.0).chain([typed]);
            ways.extend(
                self.liveness
                    .parser_mut()
                    .finish_with_new_text(entry.state, entry.typed, taken)
                    .map(|rest| (CompletionKind::Pattern, rest, None)),
            );
        }
        for &(text, found) in special.iter() {
            if let Some(rest) = self.liveness.parser_mut().rest_of(entry.state, entry.typed, text)?
                && self.admits_scan(entry, text)?
            {
                ways.push((CompletionKind::Name, rest, found));
            }
        }
        for (kind, rest, found) in ways.into_iter().filter(|way| !way.1.is_empty()) {
            let separator = entry
                .between
                .map(|between| self.liveness.parser_mut().place(&program, between, terminal, &rest))
                .transpose()?;
            let Some(separator) = separator.map_or(Some(&[][..]), |placed| Some(placed?.0)) else { continue };
            all.push(Completion {
                kind,
                text: String::from_utf8_lossy(&[entry.typed, &rest].concat()).into_owned(),
                insert: [separator, &rest].concat(),
                type_text: found.map(|found| self.liveness.parser_mut().print(found)),
                pattern: (kind == CompletionKind::Pattern).then(|| Pattern::trusted(&written.source, entry.typed)),
                continues: entry.between.is_none(),
                is_optional: self.liveness.parser_mut().lexer.after(entry.state) != LexerState::DEAD,
            });
        }
        Ok(())
    }

    fn admits_scan(&mut self, entry: &Entry, text: Term) -> Result<bool> {
        let program = self.program();
        let row = self.liveness.parser_mut().scan(&program, entry.row, entry.expected.terminal, text)?;
        let verdict = self.liveness.judge_row(&program, row, Depth::Whole)?.verdict;
        Ok(self.admits(verdict))
    }
}
