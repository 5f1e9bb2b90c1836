//! Moves an item over one terminal that is not written yet, with each text that is worth trying.

use smallvec::SmallVec;

use super::witness::{Witness, Witnesses, Word};
use crate::error::Result;
use crate::parser::{Answer, Imagined, Item, Manner, Parser, Reached};
use crate::program::{Next, NonterminalId, Program, Role, TerminalId, Yields};
use crate::term::{Tag, Term};

/// States, each with the terminals that lead to it.
pub(super) type Successors = Vec<(Reached, Witness)>;

/// Whether a call only gives the text of one terminal. Its caller then chooses that text, since only it knows which suit.
pub(crate) fn is_word(program: &Program, nonterminal: NonterminalId) -> bool {
    program.nonterminal(nonterminal).yields == Yields::Word
}

pub(super) struct Writer<'a> {
    pub(super) program: &'a Program,
    pub(super) parser: &'a mut Parser,
    pub(super) witnesses: &'a mut Witnesses,
    pub(super) manner: Manner,
    /// Whether to try texts that the next steps do not ask for.
    pub(super) is_broad: bool,
    pub(super) successors: &'a mut Successors,
    /// Whether every text that was not tried is sure to fare like one that was.
    pub(super) is_complete: bool,
    pub(super) reached: &'a mut Vec<Reached>,
}

impl Writer<'_> {
    /// `item` stands before a terminal, or before a call that [`is_word`].
    pub(super) fn write(&mut self, item: Item) -> Result<()> {
        match self.program.dot(item.dot).next {
            Next::Terminal { terminal, capture } => self.write_terminal(item, terminal, capture.map(|(_, role)| role)),
            Next::Call { nonterminal, value, .. } => {
                let closure = self.parser.predict(self.program, nonterminal, Term::UNIT)?;
                let closure = self.parser.chart.closure(closure);
                let empty: SmallVec<[Answer; 1]> = closure.empty.iter().copied().collect();
                let role = |scanner: Item| match self.program.dot(scanner.dot).next {
                    Next::Terminal { capture: Some((_, role)), .. } => role,
                    _ => Role::Any,
                };
                let mut terminals: SmallVec<[(TerminalId, Role); 8]> =
                    closure.scanners.iter().map(|scanner| (scanner.0, role(scanner.1))).collect();
                terminals.dedup();
                for answer in empty {
                    self.try_text(item, answer.value, Witness::EMPTY)?;
                }
                terminals
                    .into_iter()
                    .try_for_each(|(terminal, role)| self.write_terminal(item, terminal, value.map(|_| role)))
            }
            Next::End { .. } => Ok(()),
        }
    }

    /// `role` is what the item keeps the text for, if anything.
    fn write_terminal(&mut self, item: Item, terminal: TerminalId, role: Option<Role>) -> Result<()> {
        let (program, written, is_captured) = (self.program, self.program.lexicon.terminal(terminal), role.is_some());
        if !is_captured || written.is_literal {
            let text = if is_captured { self.parser.terms.text(&written.example) } else { Term::UNIT };
            return self.try_word(item, terminal, text, Word::Any);
        } else if self.manner.is_hopeful {
            return self.try_text(item, Term::NONE, Witness::EMPTY);
        } else if let Some(words) = &written.words {
            let (first, is_dear) =
                (self.successors.len(), !self.is_broad && program.dot(item.dot.next()).calls_native());
            for word in words {
                if is_dear && self.successors.len() >= first + 2 {
                    self.is_complete = false;
                    break;
                }
                self.try_bytes(item, terminal, word)?;
            }
            return Ok(());
        }
        let is_name = role == Some(Role::Name);
        if is_name {
            let (before, new) = (self.successors.len(), self.parser.terms.leaf(Tag::Anonymous, 0));
            self.try_word(item, terminal, new, Word::New)?;
            // The witness never uses a name that it has made up.
            self.is_complete &= self.successors.len() == before && !self.manner.is_abstract;
            if self.manner.is_abstract || self.try_names_in_scope(item, terminal)? {
                return Ok(());
            }
        }
        self.is_complete = false;
        if self.manner.is_abstract {
            self.try_bytes(item, terminal, &written.example)?;
            for &text in &program.traits.atoms {
                if self.parser.is_word_of(terminal, text)? {
                    self.try_word(item, terminal, text, Word::Text(text))?;
                }
            }
        } else if self.is_broad || !is_name || self.successors.is_empty() {
            self.try_mentioned_texts(item, terminal)?;
        }
        Ok(())
    }

    /// Lets the steps after the terminal look its text up. Tells whether they all did.
    fn try_names_in_scope(&mut self, item: Item, terminal: TerminalId) -> Result<bool> {
        let (program, mut names) = (self.program, Vec::new());
        self.reached.clear();
        let imagined = self.parser.imagine(program, self.manner, self.reached, |parser, reached| {
            names = parser.advance_over_names(program, item, reached)?;
            Ok(())
        })?;
        let first = self.successors.len();
        for (position, name) in names.into_iter().enumerate().take(self.reached.len()) {
            if imagined != Imagined::Doubtful && self.parser.is_word_of(terminal, name)? {
                let word = if self.parser.terms.tag(name) == Tag::Opaque { Word::Current } else { Word::Text(name) };
                let witness = self.witnesses.word(program, &self.parser.terms, terminal, word);
                self.successors.push((self.reached[position], witness));
            }
        }
        self.successors[first..].sort_by_key(|successor| self.witnesses.bytes(successor.1));
        Ok(imagined == Imagined::Exactly)
    }

    fn try_mentioned_texts(&mut self, item: Item, terminal: TerminalId) -> Result<()> {
        let mentioned = self.parser.texts_below(self.program, item, terminal)?;
        let texts = self.parser.terms.arguments(mentioned).to_vec();
        for text in texts.into_iter().chain(self.parser.new_text(terminal, mentioned)) {
            self.try_word(item, terminal, text, Word::Text(text))?;
        }
        Ok(())
    }

    fn try_bytes(&mut self, item: Item, terminal: TerminalId, word: &[u8]) -> Result<()> {
        let text = self.parser.terms.text(word);
        self.try_word(item, terminal, text, Word::Text(text))
    }

    fn try_word(&mut self, item: Item, terminal: TerminalId, text: Term, word: Word) -> Result<()> {
        let witness = self.witnesses.word(self.program, &self.parser.terms, terminal, word);
        self.try_text(item, text, witness)
    }

    /// [`Term::NONE`] leaves the text open.
    fn try_text(&mut self, item: Item, text: Term, witness: Witness) -> Result<()> {
        let program = self.program;
        self.reached.clear();
        let imagined = self.parser.imagine(program, self.manner, self.reached, |parser, reached| {
            match (program.dot(item.dot).next, text) {
                (Next::Terminal { .. }, Term::NONE) => parser.advance_over_any_text(program, item, reached),
                (Next::Terminal { .. }, _) => parser.advance_over_text(program, item, text, reached),
                _ => {
                    let value = if text == Term::NONE { parser.terms.variable(0) } else { text };
                    parser.advance_over_answer(program, item, Answer::new([Term::UNIT, value, Term::UNIT]), reached)
                }
            }
        })?;
        self.is_complete &= is_complete(imagined, self.manner);
        if imagined != Imagined::Doubtful || self.manner.is_hopeful {
            self.successors.extend(self.reached.iter().map(|&reached| (reached, witness)));
        }
        Ok(())
    }
}

/// Whether an advance has left no reading out.
pub(super) fn is_complete(imagined: Imagined, manner: Manner) -> bool {
    imagined == Imagined::Exactly || manner.is_hopeful && imagined != Imagined::OverLimit
}
