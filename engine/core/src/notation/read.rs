//! Splits a grammar file into directives, productions, rules and rewrites.

use std::sync::Arc;

use super::cursor::{Cursor, is_line_end};
use super::{Allowance, Comment, Definition, Production, Rewrite, Rule, Source, Symbol, Text};
use crate::error::{Result, did_you_mean};
use crate::limits::{Limit, Limits};

const DIRECTIVES: [&str; 8] =
    ["start", "import", "reserved", "delimiters", "comment", "boundaries", "shadowing", "allow"];
const BAR: [char; 4] = ['-', '─', '—', '–'];

pub(super) fn definition(name: &str, text: &str, limits: &Limits) -> Result<Definition> {
    if text.len() > limits.grammar_bytes {
        return Err(limits.reached(Limit::GrammarBytes));
    }
    let source = Arc::new(Source { name: name.into(), text: text.into() });
    let mut cursor = Cursor { source: &source, position: 0, limits };
    let mut definition = Definition::default();
    let mut premises: Vec<Text> = Vec::new();
    loop {
        cursor.skip_lines();
        if cursor.at_bar() {
            definition.rules.push(cursor.rule(std::mem::take(&mut premises))?);
        } else if cursor.rest().is_empty() || cursor.at_declaration() {
            if let Some(stray) = premises.first() {
                return Err(stray.error(
                    "this is not a production (`Name ::= …`), nor a premise with a bar (`--- (name)`) below it",
                ));
            }
            if cursor.rest().is_empty() {
                return Ok(definition);
            } else if cursor.eat("%") {
                cursor.directive(&mut definition)?;
            } else {
                definition.productions.push(cursor.production()?);
            }
        } else {
            let line = cursor.rule_line()?;
            match line.split_once(&["⇝", "~>"]) {
                Some((from, to)) => definition.rewrites.push(Rewrite { from, to }),
                None => premises.extend(line.split_commas()),
            }
        }
        if !cursor.at_line_end() {
            return Err(cursor.expected("the end of the line"));
        }
    }
}

impl Cursor<'_> {
    fn at_bar(&self) -> bool {
        self.rest().chars().take_while(|character| BAR.contains(character)).take(3).count() == 3
    }

    /// Whether this line begins a production or a directive.
    fn at_declaration(&self) -> bool {
        let line = self.line();
        line.starts_with('%') || line.find("::=").is_some_and(|end| !line[..end].contains(['\'', '"', '/']))
    }

    /// Whether this line belongs to the production whose last line ended at `previous_end`.
    pub(super) fn continues_production(&self, previous_end: usize, unfinished: bool) -> bool {
        if self.rest().is_empty() || self.at_declaration() || self.at_bar() {
            return false;
        }
        if unfinished || self.rest().starts_with('|') {
            return true;
        }
        // An indented line straight below, unless it reads as the start of a rule.
        let between = &self.source.text[previous_end..self.position];
        let below = between.matches('\n').count() == 1 && !between.ends_with(is_line_end);
        let mut next = Self { position: self.position + self.line().len(), ..self.clone() };
        next.skip_lines();
        let unquoted = self.line().split(['\'', '"', '/']).next().unwrap_or_default();
        // The comma in `X{1,3}` parts no premises.
        let unquoted: String = unquoted.split(['{', '}']).step_by(2).collect();
        below
            && !next.at_bar()
            && !["Γ", "|-", "|>", "=", "⊆", "⇝", "~>", ","].iter().any(|sign| unquoted.contains(sign))
    }

    /// The rest of the line without its comment.
    fn rule_line(&mut self) -> Result<Text> {
        let line = self.text(self.position..self.position + self.line().len());
        self.position += line.value.len();
        let line = line.split_once(&["//"]).map_or(line, |(before, _)| before);
        match line.value.find(['‘', '’', '“', '”', '\u{200B}', '\u{2060}']) {
            Some(stray) => Err(Self { position: line.span.start + stray, ..self.clone() }.expected("a type")),
            None => Ok(line.from(0)),
        }
    }

    fn rule(&mut self, premises: Vec<Text>) -> Result<Rule> {
        let start = self.position;
        self.position = self.source.text.len() - self.rest().trim_start_matches(BAR).len();
        let bar = self.text(start..self.position);
        self.skip_blanks();
        let name = self.parenthesised_label()?;
        if !self.at_line_end() {
            return Err(self.expected("the rule's name in parentheses"));
        }
        self.skip_lines();
        if self.rest().is_empty() || self.at_bar() || self.at_declaration() {
            return Err(bar.error("this rule has no conclusion below its bar"));
        }
        Ok(Rule { name, premises, conclusion: self.rule_line()? })
    }

    fn parenthesised_label(&mut self) -> Result<Option<Text>> {
        if !self.eat("(") {
            return Ok(None);
        }
        let label = self.label()?;
        if self.eat(")") { Ok(Some(label)) } else { Err(self.expected("`)`")) }
    }

    fn production(&mut self) -> Result<Production> {
        let name = self.name().ok_or_else(|| self.expected("the name of a nonterminal"))?;
        let types = self.eat("*");
        self.skip_blanks();
        let label = self.parenthesised_label()?;
        self.skip_blanks();
        if !self.eat("::=") {
            return Err(self.expected("`::=`"));
        }
        Ok(Production { name, types, label, alternatives: self.alternatives(0)? })
    }

    fn required_literal(&mut self, what: &str) -> Result<Text> {
        self.literal()?.ok_or_else(|| self.expected(&format!("{what} in quotes")))
    }

    fn directive(&mut self, definition: &mut Definition) -> Result<()> {
        let name = self.name().ok_or_else(|| self.expected("the name of a directive"))?;
        self.skip_blanks();
        let repeated = match name.value.as_str() {
            "start" => definition.start.replace(self.name().ok_or_else(|| self.expected("a nonterminal"))?).is_some(),
            "delimiters" => definition.delimiters.replace(self.required_literal("the delimiters")?).is_some(),
            "boundaries" => definition.boundaries.replace(self.switch()?).is_some(),
            "shadowing" => definition.shadowing.replace(self.switch()?).is_some(),
            "import" => {
                definition.imports.push(self.required_literal("a file name")?);
                false
            }
            "reserved" => {
                self.reserved_words(definition)?;
                false
            }
            "comment" => {
                definition.comments.push(self.comment()?);
                false
            }
            "allow" => {
                definition.allow.push(self.allowance()?);
                false
            }
            other => {
                let (hint, all) = (did_you_mean(other, DIRECTIVES), DIRECTIVES.join(", %"));
                return Err(name.error(format!("`%{other}` is none of the directives (%{all}){hint}")));
            }
        };
        if repeated { Err(name.error(format!("`%{}` is given twice", name.value))) } else { Ok(()) }
    }

    fn switch(&mut self) -> Result<bool> {
        let setting = [("on", true), ("off", false)].into_iter().find(|(word, _)| self.eat(word));
        setting.map(|(_, is_on)| is_on).ok_or_else(|| self.expected("`on` or `off`"))
    }

    fn reserved_words(&mut self, definition: &mut Definition) -> Result<()> {
        loop {
            if self.eat("keywords") {
                definition.reserve_keywords = true;
            } else {
                let word: Option<Symbol> = self.cased_literal()?;
                definition.reserved.push(word.ok_or_else(|| self.expected("a word in quotes, or `keywords`"))?);
            }
            if self.at_line_end() {
                return Ok(());
            }
        }
    }

    fn allowance(&mut self) -> Result<Allowance> {
        let (finding, mut names) = (self.name().ok_or_else(|| self.expected("a kind of finding"))?, Vec::new());
        while !self.at_line_end() || names.is_empty() {
            names.push(self.label().map_err(|_| self.expected("the name of a nonterminal or rule"))?);
        }
        Ok(Allowance { finding, names })
    }

    fn comment(&mut self) -> Result<Comment> {
        let open = self.required_literal("the text that opens a comment")?;
        self.skip_blanks();
        let body = self.pattern()?;
        self.skip_blanks();
        let close = self.literal()?;
        if let Some(empty) = close.iter().chain([&open]).find(|marker| marker.value.is_empty()) {
            return Err(empty.error("a comment's marker cannot be empty"));
        }
        Ok(Comment { open, body, close })
    }
}
