//! The parts that a row is made of. A row is live if one of them is.

use crate::parser::{Answer, FrameId, Item, Parser, Reached, RowId};
use crate::program::{NonterminalId, Program};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum State {
    /// An item before a terminal.
    Scanner(Item),
    /// An item before a call, with that call's nonterminal and input.
    Waiting(Item, NonterminalId, Term),
    /// A frame whose first call has read nothing yet.
    Predicted(FrameId),
    /// An answer to one of a frame's calls.
    Answer(FrameId, u32, Answer),
}

pub(crate) type States = smallvec::SmallVec<[State; 4]>;

impl From<Reached> for State {
    #[inline]
    fn from(reached: Reached) -> Self {
        match reached {
            Reached::Scanner(item) => Self::Scanner(item),
            Reached::Waiting(item, nonterminal, input) => Self::Waiting(item, nonterminal, input),
            Reached::Answer(frame, call, answer) => Self::Answer(frame, call, answer),
        }
    }
}

impl State {
    /// All but the accepted answers of a row.
    pub(crate) fn of_row(parser: &Parser, row: RowId) -> impl Iterator<Item = Self> {
        let scanners = parser.chart.scanners(row).iter().copied().map(Self::Scanner);
        scanners.chain(parser.chart.frames(row).iter().copied().map(Self::Predicted))
    }

    /// The same in another frame with the same closure and input.
    pub(crate) fn in_frame(self, frame: FrameId) -> Self {
        match self {
            Self::Scanner(item) => Self::Scanner(Item { frame, ..item }),
            Self::Waiting(item, callee, input) => Self::Waiting(Item { frame, ..item }, callee, input),
            Self::Predicted(_) => Self::Predicted(frame),
            Self::Answer(_, call, answer) => Self::Answer(frame, call, answer),
        }
    }

    /// The terms that it holds itself.
    pub(crate) fn terms(self) -> [Term; 3] {
        match self {
            Self::Scanner(item) => [item.state, Term::UNIT, Term::UNIT],
            Self::Waiting(item, _, input) => [item.state, input, Term::UNIT],
            Self::Predicted(_) => [Term::UNIT; 3],
            Self::Answer(_, _, answer) => answer.terms(),
        }
    }

    pub(crate) fn frame(self) -> FrameId {
        match self {
            Self::Scanner(item) | Self::Waiting(item, ..) => item.frame,
            Self::Predicted(frame) | Self::Answer(frame, ..) => frame,
        }
    }

    /// The fewest bytes from here to the end of the text, going by syntax alone.
    pub(super) fn floor(self, program: &Program, parser: &Parser) -> u32 {
        let chart = &parser.chart;
        match self {
            Self::Scanner(item) | Self::Waiting(item, ..) => {
                chart.floor(item.frame, item.call).saturating_add(program.dot(item.dot).rest)
            }
            Self::Predicted(frame) => {
                chart.floor(frame, 0).saturating_add(program.nonterminal(chart.callee(frame)).shortest)
            }
            Self::Answer(frame, call, _) => chart.floor(frame, call),
        }
    }

    /// The row that has nothing else.
    pub(crate) fn row(self, program: &Program, parser: &mut Parser) -> crate::error::Result<RowId> {
        match self {
            Self::Scanner(item) => parser.row_of(program, Reached::Scanner(item)),
            Self::Waiting(item, nonterminal, input) => {
                parser.row_of(program, Reached::Waiting(item, nonterminal, input))
            }
            Self::Predicted(frame) => Ok(parser.row_of_frame(frame)),
            Self::Answer(frame, call, answer) => parser.row_of(program, Reached::Answer(frame, call, answer)),
        }
    }
}
