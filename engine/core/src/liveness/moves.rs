//! The moves that every part of the analysis makes: over a terminal, over a child's answer, and into a clause.

use super::witness::{Witness, Witnesses};
use super::words::{Successors, Writer, is_complete};
use crate::error::Result;
use crate::parser::{Answer, FrameId, Imagined, Item, Manner, Parser, Reached};
use crate::program::Program;
use crate::term::Term;

/// A parser, with the witnesses for what it has been made to read. Each move tells whether it left no reading out.
#[derive(Clone)]
pub(super) struct Mover {
    pub(super) parser: Parser,
    pub(super) witnesses: Witnesses,
    reached: Vec<Reached>,
}

impl Mover {
    pub(super) fn new(parser: Parser, witnesses: Witnesses) -> Self {
        Self { parser, witnesses, reached: Vec::new() }
    }

    /// See [`Writer`].
    pub(super) fn over_word(
        &mut self,
        program: &Program,
        item: Item,
        manner: Manner,
        is_broad: bool,
        successors: &mut Successors,
    ) -> Result<bool> {
        let Self { parser, witnesses, reached } = self;
        let mut writer =
            Writer { program, parser, witnesses, manner, is_broad, successors, is_complete: true, reached };
        writer.write(item)?;
        Ok(writer.is_complete)
    }

    #[inline]
    pub(super) fn over_answer(
        &mut self,
        program: &Program,
        item: Item,
        (answer, witness): (Answer, Witness),
        manner: Manner,
        successors: &mut Successors,
    ) -> Result<bool> {
        self.make(program, manner, witness, successors, |parser, reached| {
            parser.advance_over_answer(program, item, answer, reached)
        })
    }

    pub(super) fn enter_clause(
        &mut self,
        program: &Program,
        (clause, input): (u32, Term),
        call: (FrameId, u32),
        manner: Manner,
        successors: &mut Successors,
    ) -> Result<bool> {
        self.make(program, manner, Witness::EMPTY, successors, |parser, reached| {
            parser.start_clause(program, clause, input, call, reached)
        })
    }

    #[inline]
    fn make(
        &mut self,
        program: &Program,
        manner: Manner,
        witness: Witness,
        successors: &mut Successors,
        advance: impl FnOnce(&mut Parser, &mut Vec<Reached>) -> Result<()>,
    ) -> Result<bool> {
        self.reached.clear();
        let imagined = self.parser.imagine(program, manner, &mut self.reached, advance)?;
        if imagined != Imagined::Doubtful || manner.is_hopeful {
            successors.extend(self.reached.iter().map(|&reached| (reached, witness)));
        }
        Ok(is_complete(imagined, manner))
    }
}
