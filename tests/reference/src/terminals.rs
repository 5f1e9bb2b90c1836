//! Where a terminal can be read in a text, and how the texts of terminals join.

use std::collections::BTreeSet;

use regex::Regex;

/// What decides, beyond a terminal itself, where it can be read.
#[derive(Debug)]
pub struct Splitting {
    pub literals: BTreeSet<String>,
    pub has_delimiters: bool,
    /// Whether the word rule and the longest-literal rule hold.
    pub has_boundaries: bool,
}

#[derive(Debug)]
pub enum Terminal {
    Literal(String),
    /// `whole` decides. `opening` matches at the start of a text, and only saves trying every end in vain.
    Pattern {
        whole: Regex,
        opening: Regex,
        /// Whether it never matches a literal that is a word.
        avoids_keywords: bool,
    },
}

impl Terminal {
    pub fn pattern(pattern: &str) -> Result<Terminal, String> {
        let compile = |source: &str| Regex::new(source).map_err(|error| format!("pattern /{pattern}/: {error}"));
        compile(pattern)?;
        Ok(Terminal::Pattern {
            whole: compile(&format!(r"\A(?:{pattern})\z"))?,
            opening: compile(&format!(r"\A(?:{pattern})"))?,
            avoids_keywords: false,
        })
    }

    /// The start and end of each reading after `position`. Any number of the delimiters there may be skipped first.
    pub fn readings(&self, text: &str, position: usize, splitting: &Splitting) -> Vec<(usize, usize)> {
        let (literals, may_end) = (&splitting.literals, |text, end| splitting.may_end(text, end));
        let mut readings = Vec::new();
        for start in position..=splitting.after_delimiters(text, position) {
            match self {
                Terminal::Literal(literal) => {
                    let stands =
                        |literal: &str| text[start..].starts_with(literal) && may_end(text, start + literal.len());
                    let is_hidden = || literals.iter().any(|other| other.len() > literal.len() && stands(other));
                    if stands(literal) && !(splitting.has_boundaries && is_hidden()) {
                        readings.push((start, start + literal.len()));
                    }
                }
                Terminal::Pattern { whole, opening, avoids_keywords } if opening.is_match(&text[start..]) => {
                    let ends =
                        (start..=text.len()).filter(|&end| may_end(text, end) && whole.is_match(&text[start..end]));
                    let is_keyword = |word: &str| word.bytes().all(is_word) && literals.contains(word);
                    let ends = ends.filter(|&end| !avoids_keywords || !is_keyword(&text[start..end]));
                    readings.extend(ends.map(|end| (start, end)));
                }
                Terminal::Pattern { .. } => {}
            }
        }
        readings
    }
}

impl Splitting {
    pub fn after_delimiters(&self, text: &str, position: usize) -> usize {
        let delimiters: &[char] = if self.has_delimiters { &[' ', '\t', '\r', '\n'] } else { &[] };
        text.len() - text[position..].trim_start_matches(delimiters).len()
    }

    fn words_meet(&self, left: &str, right: &str) -> bool {
        self.has_boundaries
            && left.bytes().next_back().is_some_and(is_word)
            && right.bytes().next().is_some_and(is_word)
    }

    fn may_end(&self, text: &str, end: usize) -> bool {
        text.split_at_checked(end).is_some_and(|(left, right)| !self.words_meet(left, right))
    }

    /// Joins with no delimiter, except one space where the word rule needs it.
    pub fn join(&self, left: &str, right: &str) -> String {
        [left, right].join(if self.words_meet(left, right) { " " } else { "" })
    }
}

pub fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}
