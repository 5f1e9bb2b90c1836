//! From an expression to a pattern of `.auf`.

use aufbau_engine::Limit;
use regex_syntax::hir::HirKind;

use super::read::{cases, characters};
use super::{Arena, Characters, Regular, Shape};
use crate::grammars::{Result, deeper};

/// The classes that are written by name, the larger first.
const NAMED: [&str; 10] = [r"\w", r"\p{L}", r"\p{Lu}", r"\p{Ll}", r"\p{N}", r"\d", r"\p{P}", r"\p{S}", r"\p{M}", r"\s"];

/// A class with fewer ranges contains none of those.
const FEW_RANGES: usize = 8;

/// The work that a range counts for. The engine has to read each, even those that a name stands for.
const RANGE_WORK: usize = 10;

thread_local! {
    static TABLES: Vec<(&'static str, Characters)> = NAMED.into_iter().filter_map(|name| Some((name, table(name)?))).collect();
}

fn table(name: &str) -> Option<Characters> {
    if let HirKind::Class(class) = regex_syntax::parse(name).ok()?.kind() { Some(characters(class)) } else { None }
}

impl Arena {
    /// The pattern with its slashes, and with a look-ahead unless `not_before` is empty.
    pub(in crate::grammars) fn write(&mut self, regular: Regular, not_before: &Characters) -> Result<String> {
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
            self.spend(RANGE_WORK * not_before.ranges().len())?;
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

    fn write_part(&mut self, text: &mut String, regular: Regular) -> Result<()> {
        match self.shape(regular).clone() {
            Shape::Nothing => *text += r"[^\s\S]",
            Shape::Empty => {}
            Shape::Class(class) => {
                self.spend(RANGE_WORK * class.ranges().len()).map(|()| *text += &class_text(&class))?
            }
            Shape::Pair(..) => {
                for part in self.parts(regular).collect::<Vec<_>>() {
                    self.write_operand(text, part, matches!(self.shape(part), Shape::Choice(_)))?;
                }
            }
            Shape::Choice(members) => {
                for (number, &member) in members.iter().enumerate() {
                    text.extend((number > 0).then_some('|'));
                    self.write_operand(text, member, false)?;
                }
            }
            Shape::Repeat(body, bounds) => {
                self.write_operand(text, body, !matches!(self.shape(body), Shape::Class(_)))?;
                *text += &bounds.to_string();
            }
        }
        Ok(())
    }

    fn write_operand(&mut self, text: &mut String, part: Regular, is_grouped: bool) -> Result<()> {
        text.extend(is_grouped.then_some('('));
        deeper(|| self.write_part(text, part))?;
        text.extend(is_grouped.then_some(')'));
        if text.len() > self.limits.grammar_bytes { Err(self.limits.reached(Limit::GrammarBytes)) } else { Ok(()) }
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
    if class.ranges().len() >= FEW_RANGES {
        let others = !class;
        for (name, table) in TABLES.with(Vec::clone).iter().filter(|(_, table)| !table.meets(&others)) {
            let fewer = &rest - table;
            if fewer.ranges().len() < rest.ranges().len() {
                text += name;
                rest = fewer;
            }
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
