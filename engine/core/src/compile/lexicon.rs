//! Collects the terminals, and works out how they bear on each other.

use rustc_hash::FxHashMap;

use crate::control::Control;
use crate::error::Result;
use crate::foreign::Foreigners;
use crate::lexer::{FEW_WORDS, Lexicon, Terminal};
use crate::limits::{Limit, Limits};
use crate::notation::{Comment, Definition, Symbol, Text};
use crate::program::{Role, TerminalId};
use crate::regex::{Arena, ByteSet, Regex, by_preference, is_word};

#[derive(Clone)]
pub(super) struct LexiconBuilder<'a> {
    pub(super) limits: &'a Limits,
    foreigners: &'a Foreigners,
    /// Each foreign terminal, with its format and its text.
    foreign: Vec<(TerminalId, Text, Text)>,
    /// Each use of a control token, with the nonterminal that it stands in.
    controls: Vec<(TerminalId, Control, Text)>,
    pub(super) arena: Arena,
    pub(super) terminals: Vec<Terminal>,
    numbers: FxHashMap<(Regex, Regex, bool), TerminalId>,
    private: Vec<TerminalId>,
    /// The size of the grammar bounds these, so they do not count towards the limit on states.
    literal_bytes: usize,
}

impl<'a> LexiconBuilder<'a> {
    pub(super) fn new(limits: &'a Limits, foreigners: &'a Foreigners) -> Self {
        Self {
            limits,
            foreigners,
            foreign: Vec::new(),
            controls: Vec::new(),
            arena: Arena::default(),
            terminals: Vec::new(),
            numbers: FxHashMap::default(),
            private: Vec::new(),
            literal_bytes: 0,
        }
    }

    fn add(&mut self, text: &Text, regex: Regex, shadowed_by: Regex, is_literal: bool) -> Result<TerminalId> {
        self.literal_bytes += if is_literal { text.value.len() } else { 0 };
        if self.arena.weight() > self.limits.automaton_states.saturating_add(4 * self.literal_bytes) {
            return Err(self.limits.reached(Limit::AutomatonStates).at(text.place()));
        }
        Ok(*self.numbers.entry((regex, shadowed_by, is_literal)).or_insert_with(|| {
            let (source, example, reserved) = (text.value.clone(), text.value.as_bytes().into(), Regex::NOTHING);
            self.terminals.push(Terminal {
                source,
                is_literal,
                regex,
                shadowed_by,
                reserved,
                example,
                words: None,
                blank: false,
                foreign: None,
                is_final: false,
            });
            TerminalId::new(self.terminals.len() - 1)
        }))
    }

    pub(super) fn literal(&mut self, text: &Text, any_case: bool) -> Result<TerminalId> {
        let regex = self.arena.literal(text.value.as_bytes(), any_case);
        self.add(text, regex, Regex::NOTHING, true)
    }

    /// The terminal, and whether the pattern also matches the empty text.
    pub(super) fn pattern(&mut self, text: &Text) -> Result<(TerminalId, bool)> {
        let look_ahead =
            text.value.rfind("(?!").filter(|&start| text.value.ends_with(')') && !text.value[..start].ends_with('\\'));
        let body = look_ahead.map_or_else(|| text.clone(), |start| text.exactly(0..start));
        let (regex, mut not_before) = (self.regex(&body)?, Regex::NOTHING);
        if let Some(start) = look_ahead {
            not_before = self.regex(&text.exactly(start + 3..text.value.len() - 1))?;
            if self.arena.nullable(regex) || self.arena.nullable(not_before) || self.arena.infinite(not_before) {
                return Err(text
                    .from(start)
                    .error("a look-ahead must have a bounded length, and neither it nor its pattern may be empty"));
            }
        }
        Ok((self.add(&body, regex, not_before, false)?, self.arena.nullable(regex)))
    }

    /// The same for a terminal that code defines.
    pub(super) fn foreign(&mut self, format: &Text, text: &Text) -> Result<(TerminalId, bool)> {
        let own = self.foreigners.resolve(format, text, self.limits)?;
        let is_nullable = own.is_nullable;
        if let Some(known) = self.foreign.iter().find(|known| (&known.1, &known.2) == (format, text)) {
            return Ok((known.0, is_nullable));
        }
        let first = self.arena.bytes(if own.example.is_some() { own.first } else { ByteSet::default() });
        let any = self.arena.bytes(ByteSet::of(0..=u8::MAX));
        let rest = self.arena.repeat(any, 0, None);
        let terminal = TerminalId::new(self.terminals.len());
        self.terminals.push(Terminal {
            source: format.value.clone(),
            is_literal: false,
            regex: self.arena.sequence(first, rest),
            shadowed_by: Regex::NOTHING,
            reserved: Regex::NOTHING,
            example: own.example.clone().unwrap_or_default(),
            words: own.example.is_none().then(Vec::new),
            blank: false,
            foreign: Some(own),
            is_final: true,
        });
        self.foreign.push((terminal, format.clone(), text.clone()));
        Ok((terminal, is_nullable))
    }

    /// The terminal for a control token. Until its `spelling` is known, that reads a text which stands for it.
    pub(super) fn control(&mut self, control: &Control, spelling: Option<&[u8]>, owner: &Text) -> Result<TerminalId> {
        let shown = control.to_string();
        if shown.is_empty() {
            return Err(owner.error("the name of a token cannot be empty"));
        }
        let regex = self.arena.literal(spelling.unwrap_or(shown.as_bytes()), false);
        let terminal =
            self.add(&Text::alone("a token", &regex_syntax::escape(&shown)), regex, Regex::NOTHING, false)?;
        self.controls.push((terminal, control.clone(), owner.clone()));
        Ok(terminal)
    }

    /// A builder with no terminals, under the same limits.
    pub(super) fn emptied(&self) -> Self {
        Self::new(self.limits, self.foreigners)
    }

    /// Fails if a type is spelt with a foreign terminal or a control token, or a rule reads the text of one.
    pub(super) fn check_unread(&self, is_read: impl Fn(TerminalId) -> bool) -> Result<()> {
        let message = "rules and types cannot read the text of this terminal; give its production a rule of its own";
        if let Some((_, control, owner)) = self.controls.iter().find(|one| is_read(one.0)) {
            return Err(owner.error(format!("rules and types cannot read the token `{control}`, which has no text")));
        }
        self.foreign.iter().find(|one| is_read(one.0)).map_or(Ok(()), |one| Err(one.1.error(message)))
    }

    fn regex(&mut self, text: &Text) -> Result<Regex> {
        self.arena.pattern(&text.value, self.limits).map_err(|(error, span)| error.at(text.slice(span).place()))
    }

    fn comment(&mut self, comment: &Comment) -> Result<Regex> {
        let body = match &comment.body {
            Some(body) => self.regex(body)?,
            None => {
                let any = self.arena.characters(['\0'..=char::MAX]);
                self.arena.repeat(any, 0, None)
            }
        };
        let close = self.arena.literal(comment.close.as_ref().map_or("\n", |close| &close.value).as_bytes(), false);
        let open = self.arena.literal(comment.open.value.as_bytes(), false);
        let rest = self.arena.sequence(body, close);
        let rest = self.arena.earliest(rest);
        Ok(self.arena.sequence(open, rest))
    }

    /// Stops a literal from counting as a keyword, or as a longer literal.
    pub(super) fn make_private(&mut self, terminal: TerminalId) {
        self.private.push(terminal);
    }

    pub(super) fn is_private(&self, terminal: usize) -> bool {
        self.private.contains(&TerminalId::new(terminal))
    }

    pub(super) fn finish(mut self, definition: &Definition, roles: &[Option<Role>]) -> Result<Lexicon> {
        let written = definition.delimiters.as_ref().map_or(" \t\r\n", |delimiters| &delimiters.value);
        let delimiters = ByteSet::of(written.bytes().filter(u8::is_ascii));
        let mut skipped = vec![self.arena.characters(written.chars().map(|character| character..=character))];
        for comment in &definition.comments {
            skipped.push(self.comment(comment)?);
        }
        let skipped = self.arena.choice(skipped);
        let gap = self.arena.repeat(skipped, 0, None);

        let mut separators = vec![Vec::new()];
        separators.extend(by_preference(delimiters).map(|byte| vec![byte]));
        separators.extend(self.arena.words(gap, 8, 8, |_, _| true).into_iter().filter(|word| word.len() > 1));

        self.check_unread(|terminal| roles[terminal.index()].is_some())?;
        self.relate(definition);
        for terminal in &mut self.terminals {
            terminal.is_final &= gap == Regex::EMPTY;
            if terminal.foreign.is_some() {
                continue;
            }
            terminal.blank = self.arena.alphabet(terminal.regex).union(delimiters) == delimiters;
            if terminal.is_literal {
                terminal.words = Some(vec![terminal.example.to_vec()]);
                continue;
            }
            let (reserved, finite) = (terminal.reserved, !self.arena.infinite(terminal.regex));
            let count = if finite { FEW_WORDS + 1 } else { 1 };
            let words = self.arena.words(terminal.regex, count, 100_000, |arena, word| {
                !word.is_empty() && !arena.matches(reserved, word)
            });
            terminal.example = words.first().cloned().unwrap_or_default().into();
            terminal.words = (finite && words.len() <= FEW_WORDS).then_some(words);
        }
        let word_bytes = (0..=u8::MAX).filter(|&byte| is_word(byte) && definition.has_boundaries());
        let word_byte = self.arena.bytes(ByteSet::of(word_bytes));
        let has_leading_blanks =
            self.terminals.iter().any(|terminal| !terminal.blank && self.arena.first(terminal.regex).meets(delimiters));
        let mut names =
            self.terminals.iter().zip(roles).filter(|(terminal, role)| terminal.words.is_none() && role.is_some());
        let has_many_short_words = names.all(|(terminal, _)| {
            let arena = &mut self.arena;
            let stem = arena.derive_all(terminal.regex, &terminal.example);
            terminal.example.len() == 1
                && arena.first(terminal.regex).iter().count() * arena.first(stem).iter().count() >= 500
        });
        let (arena, words) = (&self.arena, self.arena.first(word_byte));
        let has_words = self.terminals.iter().any(|one| !one.is_final && arena.alphabet(one.regex).meets(words));
        let sticky = (self.terminals.iter().map(|terminal| arena.first(terminal.shadowed_by)))
            .fold(if has_words { words } else { ByteSet::default() }, ByteSet::union);
        let may_jam =
            separators.len() == 1 && self.terminals.iter().any(|terminal| arena.first(terminal.regex).meets(sticky));
        Ok(Lexicon {
            may_jam,
            controls: self.controls.into_iter().map(|one| one.1).collect(),
            sticky,
            arena: self.arena,
            terminals: self.terminals,
            gap,
            word_byte,
            delimiters,
            separators,
            has_leading_blanks,
            has_many_short_words,
        })
    }

    /// Fills in what may not follow each literal, and what each pattern may not be.
    fn relate(&mut self, definition: &Definition) {
        let is_public: Vec<bool> = (0..self.terminals.len()).map(|terminal| !self.is_private(terminal)).collect();
        let arena = &mut self.arena;
        let boundary = arena.bytes(ByteSet::of((0..=u8::MAX).filter(|&byte| !is_word(byte))));
        let literals: Vec<&Terminal> = self
            .terminals
            .iter()
            .zip(is_public)
            .filter(|(terminal, is_public)| terminal.is_literal && *is_public)
            .map(|pair| pair.0)
            .collect();
        let mut standing: Vec<Regex> =
            definition.comments.iter().map(|comment| arena.literal(comment.open.value.as_bytes(), false)).collect();
        let mut reserved = Vec::new();
        for literal in &literals {
            let ends_in_word = literal.source.bytes().last().is_some_and(is_word);
            if definition.has_boundaries() {
                standing.push(if ends_in_word { arena.sequence(literal.regex, boundary) } else { literal.regex });
            }
            reserved
                .extend((definition.reserve_keywords && literal.source.bytes().all(is_word)).then_some(literal.regex));
        }
        for word in &definition.reserved {
            if let Symbol::Literal(text) | Symbol::AnyCase(text) = word {
                reserved.push(arena.literal(text.value.as_bytes(), matches!(word, Symbol::AnyCase(_))));
            }
        }
        let (standing, reserved) = (arena.choice(standing), arena.choice(reserved));
        for terminal in &mut self.terminals {
            if terminal.is_literal {
                let rest = arena.derive_all(standing, terminal.source.as_bytes());
                let longer: Vec<Regex> = arena
                    .alternatives(rest)
                    .into_iter()
                    .filter(|&rest| rest != Regex::EMPTY && rest != boundary)
                    .collect();
                terminal.shadowed_by = arena.choice(longer);
            } else if terminal.foreign.is_none()
                && arena.intersects(terminal.regex, reserved, self.limits.automaton_states) != Some(false)
            {
                terminal.reserved = reserved;
            }
        }
    }
}
