//! From the syntax of the `regex` crate to an expression.

use std::convert::Infallible;

use aufbau_engine::Limit;
use regex_syntax::ast::{self, Ast, ClassSetItem};
use regex_syntax::hir::{self, Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Look};

use super::{Arena, Characters, Regular};
use crate::grammars::expression::Bounds;
use crate::grammars::scanner::{Scanner, Span};
use crate::grammars::{Result, deeper};

/// The work of looking up a class such as `\w`, and of folding the case of a wide one.
const TABLE_WORK: usize = 2_000;
const FOLDING_WORK: usize = 100_000;

impl Arena {
    /// Reads the pattern at `span`. `flags` are the letters of the flags that it starts with.
    pub(in crate::grammars) fn read(&mut self, scanner: &Scanner, span: Span, flags: &str) -> Result<Regular> {
        let source = &scanner.text[span.clone()];
        let within = |inner: &ast::Span| span.start + inner.start.offset..span.start + inner.end.offset;
        let syntax = ast::parse::ParserBuilder::new()
            .nest_limit(self.limits.pattern_nesting.try_into().unwrap_or(u32::MAX))
            .ignore_whitespace(flags.contains('x'))
            .build()
            .parse(source)
            .map_err(|error| match error.kind() {
                ast::ErrorKind::NestLimitExceeded(_) => {
                    scanner.placed(self.limits.reached(Limit::PatternNesting), within(error.span()))
                }
                cause => scanner.error(within(error.span()), format!("bad pattern: {cause}")),
            })?;
        let Ok(survey) = ast::visit(&syntax, Survey { any_case: flags.contains('i'), ..Survey::default() });
        self.spend(survey.work).map_err(|error| scanner.placed(error, span.clone()))?;
        let meaning = hir::translate::TranslatorBuilder::new()
            .case_insensitive(flags.contains('i'))
            .multi_line(flags.contains('m'))
            .dot_matches_new_line(flags.contains('s'))
            .build()
            .translate(source, &syntax)
            .map_err(|error| scanner.error(within(error.span()), format!("bad pattern: {}", error.kind())))?;
        let regular = self.translate(&meaning, true, true).ok_or_else(|| {
            let message = "anchors and word boundaries are not supported, except `^` at the start and `$` at the end";
            let inner = survey.assertions.iter().find(|one| one.start.offset > 0 && one.end.offset < source.len());
            scanner.error(inner.map_or(span.clone(), within), message)
        })?;
        self.spend(0).map(|()| regular).map_err(|error| scanner.placed(error, span))
    }

    /// `None` if it has an assertion that does not hold by its place alone.
    fn translate(&mut self, meaning: &Hir, at_start: bool, at_end: bool) -> Option<Regular> {
        deeper(|| match meaning.kind() {
            HirKind::Empty => Some(Regular::EMPTY),
            HirKind::Look(Look::Start) => at_start.then_some(Regular::EMPTY),
            HirKind::Look(Look::End) => at_end.then_some(Regular::EMPTY),
            HirKind::Look(_) => None,
            HirKind::Literal(literal) => Some(self.literal(&String::from_utf8_lossy(&literal.0))),
            HirKind::Class(class) => Some(self.class(characters(class))),
            HirKind::Capture(capture) => self.translate(&capture.sub, at_start, at_end),
            HirKind::Repetition(repetition) => {
                let bounds = Bounds { least: repetition.min, most: repetition.max };
                let body =
                    self.translate(&repetition.sub, at_start && !bounds.repeats(), at_end && !bounds.repeats())?;
                Some(self.repeat(body, bounds))
            }
            HirKind::Concat(parts) => {
                let has_text = |part: &Hir| part.properties().maximum_len() != Some(0);
                let first = parts.iter().position(has_text).unwrap_or(parts.len());
                let last = parts.iter().rposition(has_text).unwrap_or(0);
                let parts = (0..)
                    .zip(parts)
                    .map(|(number, part)| self.translate(part, at_start && number <= first, at_end && number >= last));
                let parts: Vec<_> = parts.collect::<Option<_>>()?;
                Some(self.sequence(parts))
            }
            HirKind::Alternation(parts) => {
                let parts: Vec<_> =
                    parts.iter().map(|part| self.translate(part, at_start, at_end)).collect::<Option<_>>()?;
                Some(self.choice(parts))
            }
        })
    }

    /// Matches `text` in any case, as Unicode folds it.
    pub(in crate::grammars) fn any_case(&mut self, text: &str) -> Regular {
        let parts: Vec<_> = text.chars().map(|character| self.class(cases(character))).collect();
        self.sequence(parts)
    }
}

pub(super) fn cases(character: char) -> Characters {
    let mut class = ClassUnicode::new([ClassUnicodeRange::new(character, character)]);
    class.case_fold_simple();
    characters(&Class::Unicode(class))
}

pub(super) fn characters(class: &Class) -> Characters {
    match class {
        Class::Unicode(class) => Characters::of(class.iter().map(|range| range.start()..=range.end())),
        Class::Bytes(class) => {
            Characters::of_codes(class.iter().map(|range| range.start().into()..=range.end().into()))
        }
    }
}

/// What a pattern will cost to translate, which cannot be interrupted, and where its assertions are.
#[derive(Default)]
struct Survey {
    any_case: bool,
    work: usize,
    assertions: Vec<ast::Span>,
}

impl Survey {
    fn count_table(&mut self, is_folded: bool) {
        self.work = self.work.saturating_add(if is_folded && self.any_case { FOLDING_WORK } else { TABLE_WORK });
    }
}

impl ast::Visitor for Survey {
    type Output = Self;
    type Err = Infallible;

    fn finish(self) -> std::result::Result<Self, Infallible> {
        Ok(self)
    }

    fn visit_pre(&mut self, syntax: &Ast) -> std::result::Result<(), Infallible> {
        let folds = |flags: &ast::Flags| flags.flag_state(ast::Flag::CaseInsensitive) == Some(true);
        match syntax {
            Ast::Flags(set) => self.any_case |= folds(&set.flags),
            Ast::Group(group) => self.any_case |= group.flags().is_some_and(folds),
            Ast::Assertion(assertion) => self.assertions.push(assertion.span),
            Ast::ClassUnicode(_) => self.count_table(true),
            Ast::ClassPerl(_) => self.count_table(false),
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_binary_op_pre(&mut self, _: &ast::ClassSetBinaryOp) -> std::result::Result<(), Infallible> {
        self.count_table(true);
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> std::result::Result<(), Infallible> {
        match item {
            ClassSetItem::Unicode(_) | ClassSetItem::Perl(_) => self.count_table(true),
            ClassSetItem::Ascii(ast::ClassAscii { negated: true, .. }) => self.count_table(true),
            ClassSetItem::Bracketed(_) => self.count_table(true),
            ClassSetItem::Range(range) if self.any_case => {
                self.work += (range.end.c as usize - range.start.c as usize) / 10
            }
            _ => {}
        }
        Ok(())
    }
}
