//! Says why a text is invalid: which step fails, or what was expected in place of the bad byte.

use std::ops::Range;

use super::blame::Blame;
use super::{CompletionKind, Synthesizer};
use crate::error::{Result, did_you_mean, named, quoted};
use crate::lexer::LexerState;
use crate::parser::Parser;
use crate::parser::Thread;
use crate::parser::{Goal, NativeResult};
use crate::program::{Operation, Program};
use crate::regex::is_word;
use crate::term::{Tag, Term};

/// The most items in a list of what was expected or is in scope.
const LONGEST_LIST: usize = 12;

/// A word is tried in two parts within this many bytes of its end.
const LONGEST_PARTED: usize = 8;

const NO_REASON: &str = "no well-typed program starts this way";

impl Synthesizer {
    /// A failure here, such as a limit, costs only the reason: the verdict stands.
    pub(super) fn explain(&mut self, offset: usize) -> String {
        self.reason(offset).unwrap_or_else(|_| NO_REASON.into())
    }

    fn reason(&mut self, offset: usize) -> Result<String> {
        let blame = self.blame(offset)?;
        if let Some(word) = self.misplaced_word(offset, &blame)? {
            let found = format!("{}, a reserved word", quoted(&String::from_utf8_lossy(&self.text[word.clone()])));
            return self.instead_of(&found, word.start);
        }
        match blame {
            Blame::Syntax => self.unexpected(offset),
            Blame::Unknown => Ok(NO_REASON.into()),
            Blame::Step(mut parser, failure, continuation) => {
                let reason = Describer(&mut parser).describe(self.grammar.program(), &failure)?;
                Ok(match String::from_utf8_lossy(&continuation).trim() {
                    "" => reason,
                    example => {
                        format!(
                            "nothing that can follow is well typed; with {}, for example: {reason}",
                            quoted(example)
                        )
                    }
                })
            }
        }
    }

    /// The reserved word at or just before `offset`, if no terminal reads it. The parser takes it for the start of a
    /// longer name, and would blame that.
    fn misplaced_word(&mut self, offset: usize, blame: &Blame) -> Result<Option<Range<usize>>> {
        let start = offset - self.text[..offset].iter().rev().take_while(|&&byte| is_word(byte)).count();
        let end = offset + self.text[offset..].iter().take_while(|&&byte| is_word(byte)).count();
        let text = self.text[..end].to_vec();
        let (terminals, arena) =
            (&self.grammar.program().lexicon.terminals, &mut self.liveness.parser_mut().lexer.arena);
        let is_reserved = terminals.iter().any(|one| arena.matches(one.reserved, &text[start..]));
        let mut is_keyword = || terminals.iter().any(|one| one.is_literal && arena.matches(one.regex, &text[start..]));
        // A keyword may fit the syntax, and be refused by a rule.
        if !is_reserved || matches!(blame, Blame::Step(_, _, more) if more.is_empty()) && is_keyword() {
            return Ok(None);
        }
        let (before, after, lexer) = (self.read(&text[..start])?, self.read(&text)?, &self.liveness.parser().lexer);
        let may_end =
            |thread: &Thread| lexer.terminal(thread.lexer).is_none() || lexer.after(thread.lexer) != LexerState::DEAD;
        Ok((before.iter().any(may_end) && !after.iter().any(may_end)).then_some(start..end))
    }

    fn unexpected(&mut self, offset: usize) -> Result<String> {
        let start =
            (offset.saturating_sub(3)..=offset).rfind(|&start| self.text[start] & 0xC0 != 0x80).unwrap_or(offset);
        let character = self.text[start..].utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next());
        match character.filter(|character| start + character.len_utf8() > offset) {
            Some(character) => self.instead_of(&named(character), start),
            None => Ok(format!("the byte 0x{:02X} is not valid UTF-8 here", self.text[offset])),
        }
    }

    /// Whether the byte at `offset` could be read, if a separator stood shortly before it within its word.
    fn parses_when_parted(&mut self, offset: usize) -> Result<bool> {
        let (text, program) = (self.text[..=offset].to_vec(), self.program());
        let Some(separator) = program.lexicon.separators.iter().find(|separator| !separator.is_empty()) else {
            return Ok(false);
        };
        for split in (1..=offset).rev().take(LONGEST_PARTED).take_while(|&split| is_word(text[split - 1])) {
            if !self.read(&[&text[..split], separator, &text[split..]].concat())?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// What could stand at `start` in place of `found`.
    fn instead_of(&mut self, found: &str, start: usize) -> Result<String> {
        let prefix = self.text[..start].to_vec();
        let mut threads = self.read(&prefix)?;
        let mut expected: Vec<String> = Vec::new();
        let is_valid = self.type_of(&threads, &prefix)?.is_some();
        // A foreign terminal may put into words what it expects.
        for thread in std::mem::take(&mut threads) {
            let lexer = &mut self.liveness.parser_mut().lexer;
            match lexer.expected(thread.lexer)? {
                Some(words) => expected.extend((!expected.contains(&words)).then_some(words)),
                None => threads.push(thread),
            }
        }
        let around = start.checked_sub(1).and_then(|before| self.text.get(before..=start));
        let within_word = around.filter(|both| both.iter().all(|&byte| is_word(byte))).map(|both| both[1]);
        let mut is_joined = within_word.is_some() && self.parses_when_parted(start)?;
        for completion in self.completions_after(&threads, &prefix)? {
            is_joined |=
                !completion.continues && within_word.is_some_and(|byte| completion.text.bytes().next() == Some(byte));
            let shown = match (completion.kind, &completion.pattern) {
                (CompletionKind::Pattern, Some(_)) if completion.continues && completion.is_optional => continue,
                (CompletionKind::Pattern, Some(pattern)) => pattern.to_string(),
                _ => quoted(&completion.text),
            };
            expected.extend((!expected.contains(&shown)).then_some(shown));
        }
        expected.extend(is_valid.then(|| "the end of the text".into()));
        let rule = "; one terminal cannot follow another within a word, unless the grammar has `%boundaries off`";
        let note = if is_joined && self.grammar.program().lexicon.parts_words() { rule } else { "" };
        Ok(if expected.is_empty() {
            format!("unexpected {found}")
        } else {
            format!("unexpected {found}; expected {}{note}", list(expected, " or "))
        })
    }
}

fn list(mut items: Vec<String>, last_joint: &str) -> String {
    if items.len() > LONGEST_LIST {
        let more = items.split_off(LONGEST_LIST - 1).len();
        items.push(format!("{more} others"));
    }
    match items.split_last() {
        Some((last, earlier @ [_, ..])) => format!("{}{last_joint}{last}", earlier.join(", ")),
        _ => items.concat(),
    }
}

/// Puts a failed step into words, with the parser whose terms it has.
struct Describer<'a>(&'a mut Parser);

impl Describer<'_> {
    fn describe(&mut self, program: &Program, failure: &Goal) -> Result<String> {
        let arguments = &failure.arguments[..];
        let shown: Vec<String> =
            program.constructors.print_all(&self.0.terms, arguments).iter().map(|text| quoted(text)).collect();
        let reason = match failure.operation {
            Operation::Fits | Operation::Unify => format!("expected {}, found {}", shown[1], shown[0]),
            Operation::Differ => format!("{} must differ from {}", shown[0], shown[1]),
            Operation::Lookup => format!("{} is not in scope{}", shown[1], self.scope(arguments[0], arguments[1])),
            Operation::Absent => format!("{} is already in scope", shown[1]),
            Operation::Native(function) => {
                self.0
                    .work
                    .bindings
                    .reset(arguments.iter().map(|&argument| self.0.terms.variables(argument)).max().unwrap_or(0));
                match self.0.call_native(program, function, arguments)? {
                    NativeResult::Fails(message) => message.to_string(),
                    NativeResult::Holds(found) => {
                        format!("expected {}, found {}", shown[shown.len() - 1], quoted(&self.0.print(found)))
                    }
                    NativeResult::Undecided => format!("it is undecided for {}", shown[..shown.len() - 1].join(", ")),
                }
            }
            Operation::Relation(_) => format!("it does not hold for {}", shown.join(", ")),
            _ => "it does not hold".into(),
        };
        let origin = &program.origins[failure.origin as usize];
        Ok(if origin.rule.is_empty() {
            format!("{}: {reason}", origin.text)
        } else if origin.rule == origin.text {
            format!("rule `{}`: {reason}", origin.rule)
        } else {
            format!("rule `{}`, at {}: {reason}", origin.rule, quoted(&origin.text))
        })
    }

    /// The names that are in scope, in the same name space as `missing`.
    fn scope(&self, context: Term, missing: Term) -> String {
        let terms = &self.0.terms;
        let is_alike = |key: Term| {
            terms.tag(key) == terms.tag(missing) && terms.arguments(key).first() == terms.arguments(missing).first()
        };
        let entries = terms.entries(context).filter(|&(key, _)| is_alike(key));
        let entries: Vec<(String, String)> =
            entries.map(|(key, found)| (self.0.print(terms.name_in(key)), self.0.print(found))).collect();
        let hint = did_you_mean(&self.0.print(terms.name_in(missing)), entries.iter().map(|(name, _)| name.as_str()));
        match terms.tag(missing) {
            Tag::Fixed => String::new(),
            _ if entries.is_empty() => "; the context is empty".into(),
            _ => format!(
                "; in scope: {}{hint}",
                list(entries.iter().map(|(name, found)| quoted(&format!("{name}: {found}"))).collect(), ", ")
            ),
        }
    }
}
