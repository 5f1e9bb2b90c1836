//! From an expression to a pattern of `.auf`.

use std::sync::LazyLock;

use aufbau_engine::Limit;
use regex_syntax::hir::HirKind;

use super::read::{cases, characters};
use super::{Arena, Characters, Regular, Shape};
use crate::grammars::{Result, deeper};

/// The classes that are written by name, the larger first.
const NAMED: [&str; 10] = [r"\w", r"\p{L}", r"\p{Lu}", r"\p{Ll}", r"\p{N}", r"\d", r"\p{P}", r"\p{S}", r"\p{M}", r"\s"];

/// A class with fewer ranges contains none of those.
const FEW_RANGES: usize = 8;

static TABLES: LazyLock<Vec<(&str, regex_syntax::hir::Class)>> = LazyLock::new(|| {
    let table = |name| match regex_syntax::parse(name).ok()?.into_kind() {
        HirKind::Class(class) => Some((name, class)),
        _ => None,
    };
    NAMED.into_iter().filter_map(table).collect()
});

impl Arena {
    /// The pattern with its slashes, and with a look-ahead unless `not_before` is empty.
    pub(in crate::grammars) fn write(&self, regular: Regular, not_before: &Characters) -> Result<String> {
        if !self.is_shallow(regular, usize::from(!not_before.is_empty())) {
            return Err(self.limits.reached(Limit::PatternNesting));
        } else if regular != Regular::NOTHING && self.shortest(regular) > self.limits.automaton_states / 4 {
            return Err(self.limits.reached(Limit::AutomatonStates));
        }
        let (mut text, folded) = (String::new(), self.folded_word(regular));
        match &folded {
            Some(word) => word.chars().for_each(|character| write_character(&mut text, character, false)),
            None => self.write_part(&mut text, regular)?,
        }
        if !not_before.is_empty() {
            if text.ends_with('\\') || matches!(self.shape(regular), Shape::Choice(_)) {
                text = format!("({text})");
            }
            text = format!("{text}(?!{})", class_text(not_before));
        }
        Ok(format!("/{text}/{}", if folded.is_some() { "i" } else { "" }))
    }

    /// The word that it matches in any case, if it has letters and that is all that it matches.
    fn folded_word(&self, regular: Regular) -> Option<String> {
        let letter = |part| match self.shape(part) {
            Shape::Class(class) => {
                let first = *class.ranges().next()?.start();
                (cases(first) == *class).then(|| first.to_ascii_lowercase())
            }
            _ => None,
        };
        self.parts(regular).map(letter).collect::<Option<_>>().filter(|_| self.word(regular).is_none())
    }

    fn write_part(&self, text: &mut String, regular: Regular) -> Result<()> {
        let operand = |text: &mut String, part: Regular, is_grouped: bool| {
            text.extend(is_grouped.then_some('('));
            deeper(|| self.write_part(text, part))?;
            text.extend(is_grouped.then_some(')'));
            if text.len() > self.limits.grammar_bytes { Err(self.limits.reached(Limit::GrammarBytes)) } else { Ok(()) }
        };
        match self.shape(regular) {
            Shape::Nothing => *text += r"[^\s\S]",
            Shape::Empty => {}
            Shape::Class(class) => *text += &class_text(class),
            Shape::Pair(..) => {
                for part in self.parts(regular) {
                    operand(text, part, matches!(self.shape(part), Shape::Choice(_)))?;
                }
            }
            Shape::Choice(members) => {
                for (number, &member) in members.iter().enumerate() {
                    text.extend((number > 0).then_some('|'));
                    operand(text, member, false)?;
                }
            }
            Shape::Repeat(body, bounds) => {
                operand(text, *body, !matches!(self.shape(*body), Shape::Class(_)))?;
                *text += &bounds.to_string();
            }
        }
        Ok(())
    }
}

fn class_text(class: &Characters) -> String {
    let mut text = String::new();
    if let Some(only) = class.only() {
        write_character(&mut text, only, false);
        return text;
    }
    let others = !class;
    if others.is_empty() {
        return r"[\s\S]".into();
    } else if others.only() == Some('\n') {
        return ".".into();
    }
    match (members_text(class), members_text(&others)) {
        (inside, _) if NAMED.contains(&inside.as_str()) => inside,
        (inside, outside) if inside.len() <= outside.len() => format!("[{inside}]"),
        (_, outside) => format!("[^{outside}]"),
    }
}

/// What stands between the brackets of a class.
fn members_text(class: &Characters) -> String {
    let (mut text, mut rest) = (String::new(), class.clone());
    for (name, table) in
        std::iter::once(&TABLES).filter(|_| class.ranges().len() >= FEW_RANGES).flat_map(|tables| tables.iter())
    {
        let table = characters(table);
        if (&table - class).is_empty() && (&rest - &table).ranges().len() < rest.ranges().len() {
            text += name;
            rest = &rest - &table;
        }
    }
    for range in rest.ranges() {
        write_character(&mut text, *range.start(), true);
        if range.end() > range.start() {
            text.extend((u32::from(*range.end()) > u32::from(*range.start()) + 1).then_some('-'));
            write_character(&mut text, *range.end(), true);
        }
    }
    text
}

fn write_character(text: &mut String, character: char, in_class: bool) {
    let special = if in_class { r"\[]^-&~/" } else { r"\[]^$.|?*+(){}/" };
    match character {
        '\n' | '\r' | '\t' => text.extend(character.escape_default()),
        _ if special.contains(character) => text.extend(['\\', character]),
        _ if matches!(character, ' '..='~') || character.is_alphanumeric() => text.push(character),
        _ if character.is_ascii() => *text += &format!("\\x{:02X}", u32::from(character)),
        _ => *text += &format!("\\u{{{:X}}}", u32::from(character)),
    }
}
