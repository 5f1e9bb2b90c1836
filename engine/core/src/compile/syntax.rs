//! The productions with their names resolved, and groups and repetitions written out.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::lexicon::LexiconBuilder;
use crate::error::{Result, did_you_mean};
use crate::index::deeper;
use crate::limits::Limit;
use crate::notation::{Definition, Symbol, Text};
use crate::program::TerminalId;

/// Optional parts and groups are multiplied out up to this many productions, which keeps their bindings direct.
const MOST_VARIANTS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Element {
    Terminal(TerminalId),
    /// An index into [`Syntax::categories`].
    Category(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) element: Element,
    pub(super) binding: Option<String>,
}

impl Part {
    pub(super) fn category(&self) -> Option<usize> {
        match self.element {
            Element::Category(category) => Some(category),
            Element::Terminal(_) => None,
        }
    }

    pub(super) fn binds(&self, name: &str) -> bool {
        self.binding.as_deref() == Some(name)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Alternative {
    pub(super) parts: Vec<Part>,
    pub(super) label: Option<Text>,
    /// The rule that the label names, once rules are read.
    pub(super) rule: Option<usize>,
    /// Its position among the alternatives as written.
    pub(super) position: usize,
}

/// A written nonterminal, or a helper for a part of one.
#[derive(Clone, Debug)]
pub(super) struct Category {
    pub(super) name: Text,
    pub(super) hidden: bool,
    /// A helper that stands for terminals alone, and so is not a nonterminal child of its parent.
    pub(super) lexical: bool,
    pub(super) alternatives: Vec<Alternative>,
}

#[derive(Clone, Debug)]
pub(super) struct Syntax {
    pub(super) categories: Vec<Category>,
    pub(super) start: usize,
    /// The nonterminals whose terms are the types.
    pub(super) types: Vec<usize>,
}

impl Syntax {
    pub(super) fn new(definition: &Definition, start: &Text, lexicon: &mut LexiconBuilder) -> Result<Self> {
        let mut builder = Builder { categories: Vec::new(), numbers: FxHashMap::default(), definition, lexicon };
        let mut types = Vec::new();
        for production in &definition.productions {
            if !builder.numbers.contains_key(&production.name.value) {
                builder.numbers.insert(production.name.value.clone(), builder.categories.len());
                let name = production.name.clone();
                builder.categories.push(Category { name, hidden: false, lexical: false, alternatives: Vec::new() });
            }
            types.extend(production.types.then(|| builder.numbers[&production.name.value]));
        }
        for production in &definition.productions {
            let category = builder.numbers[&production.name.value];
            for symbols in &production.alternatives {
                let (label, symbols) = match symbols.split_last() {
                    Some((Symbol::Label(label), rest)) => (Some(label), rest),
                    _ => (production.label.as_ref(), &symbols[..]),
                };
                let variants = builder.sequence(symbols, &production.name)?;
                let alternatives = &mut builder.categories[category].alternatives;
                let position = alternatives.last().map_or(0, |last| last.position + 1);
                alternatives.extend(variants.into_iter().map(|parts| Alternative {
                    parts,
                    label: label.cloned(),
                    rule: None,
                    position,
                }));
            }
        }
        let start = builder.number(start)?;
        let syntax = Self { categories: builder.categories, start, types };
        syntax.private_terminals().into_iter().for_each(|terminal| lexicon.make_private(terminal));
        if lexicon.terminals.iter().any(|terminal| terminal.foreign.is_some()) {
            syntax.followed_terminals().into_iter().for_each(|one| lexicon.terminals[one.index()].is_final = false);
        }
        Ok(syntax)
    }

    /// The terminals that another can come after.
    fn followed_terminals(&self) -> Vec<TerminalId> {
        let inner = || self.alternatives().flat_map(|alternative| alternative.parts.iter().rev().skip(1));
        let is_followed = self.reachable(&inner().filter_map(Part::category).collect::<Vec<_>>(), |_| true);
        let followed = self.categories.iter().zip(is_followed).filter(|pair| pair.1);
        let within = followed.flat_map(|pair| &pair.0.alternatives).flat_map(|alternative| &alternative.parts);
        inner()
            .chain(within)
            .filter_map(|part| if let Element::Terminal(terminal) = part.element { Some(terminal) } else { None })
            .collect()
    }

    /// The terminals that occur only in types that no program spells, and so only in the rules.
    fn private_terminals(&self) -> BTreeSet<TerminalId> {
        let (in_text, in_types) = (self.reachable(&[self.start], |_| true), self.reachable(&self.types, |_| true));
        let terminals = |private: bool| -> BTreeSet<TerminalId> {
            let categories =
                (0..self.categories.len()).filter(|&category| private == (in_types[category] && !in_text[category]));
            let parts = categories
                .flat_map(|category| &self.categories[category].alternatives)
                .flat_map(|alternative| &alternative.parts);
            parts
                .filter_map(|part| if let Element::Terminal(terminal) = part.element { Some(terminal) } else { None })
                .collect()
        };
        &terminals(true) - &terminals(false)
    }

    pub(super) fn alternatives(&self) -> impl Iterator<Item = &Alternative> {
        self.categories.iter().flat_map(|category| &category.alternatives)
    }

    /// Which categories can be reached from `roots` through the alternatives that `follow` accepts.
    pub(super) fn reachable(&self, roots: &[usize], follow: impl Fn(&Alternative) -> bool) -> Vec<bool> {
        let mut reached = vec![false; self.categories.len()];
        let mut pending = roots.to_vec();
        while let Some(category) = pending.pop() {
            if !std::mem::replace(&mut reached[category], true) {
                let followed = self.categories[category].alternatives.iter().filter(|alternative| follow(alternative));
                pending.extend(followed.flat_map(|alternative| &alternative.parts).filter_map(Part::category));
            }
        }
        reached
    }

    /// The least solution of `value[c] = max of rate(alternative, value) over c's alternatives`.
    pub(super) fn solve<T: Copy + Ord + Default>(&self, rate: impl Fn(&Alternative, &[T]) -> T) -> Vec<T> {
        let mut parents = vec![Vec::new(); self.categories.len()];
        let mut pending = Vec::new();
        for (number, category) in self.categories.iter().enumerate() {
            for alternative in &category.alternatives {
                alternative
                    .parts
                    .iter()
                    .filter_map(Part::category)
                    .for_each(|child| parents[child].push((number, alternative)));
                pending.push((number, alternative));
            }
        }
        let mut values = vec![T::default(); self.categories.len()];
        while let Some((category, alternative)) = pending.pop() {
            let value = rate(alternative, &values);
            if value > values[category] {
                values[category] = value;
                pending.extend(&parents[category]);
            }
        }
        values
    }
}

struct Builder<'a, 'b> {
    categories: Vec<Category>,
    numbers: FxHashMap<String, usize>,
    definition: &'a Definition,
    lexicon: &'a mut LexiconBuilder<'b>,
}

type Variants = Vec<Vec<Part>>;

fn single(element: Element) -> Variants {
    vec![vec![Part { element, binding: None }]]
}

impl Builder<'_, '_> {
    fn number(&self, name: &Text) -> Result<usize> {
        self.numbers.get(&name.value).copied().ok_or_else(|| {
            let hint = did_you_mean(&name.value, self.numbers.keys().map(String::as_str));
            name.error(format!("no production defines the nonterminal `{}`{hint}", name.value))
        })
    }

    /// A hidden category with these alternatives; with `repeated`, one or more of them in a row.
    fn helper(&mut self, mut variants: Variants, owner: &Text, repeated: bool) -> Element {
        let own = Element::Category(self.categories.len());
        let lexical = variants.iter().flatten().filter_map(Part::category).all(|child| self.categories[child].lexical);
        if repeated {
            let longer = variants.iter().filter(|parts| !parts.is_empty());
            let longer: Variants = longer.map(|parts| [&single(own)[0][..], parts].concat()).collect();
            variants.extend(longer);
        }
        let alternatives =
            variants.into_iter().map(|parts| Alternative { parts, label: None, rule: None, position: 0 });
        self.categories.push(Category {
            name: owner.clone(),
            hidden: true,
            lexical,
            alternatives: alternatives.collect(),
        });
        own
    }

    /// A terminal, made optional if it also matches the empty text.
    fn terminal(&mut self, (terminal, is_nullable): (TerminalId, bool), owner: &Text) -> Variants {
        let own = single(Element::Terminal(terminal));
        if is_nullable { single(self.helper([own, vec![Vec::new()]].concat(), owner, false)) } else { own }
    }

    fn sequence(&mut self, symbols: &[Symbol], owner: &Text) -> Result<Variants> {
        let mut variants: Variants = vec![Vec::new()];
        for symbol in symbols {
            let mut options = deeper(|| self.symbol(symbol, owner))?;
            if options.len() > 1 && variants.len() * options.len() > MOST_VARIANTS {
                options = single(self.helper(options, owner, false));
            }
            if let [only] = &options[..] {
                variants.iter_mut().for_each(|parts| parts.extend_from_slice(only));
            } else {
                variants = variants
                    .iter()
                    .flat_map(|parts| options.iter().map(move |option| [&parts[..], option].concat()))
                    .collect();
            }
        }
        Ok(variants)
    }

    /// Counts in pairs, pairs of pairs and so on, so that the size is logarithmic in the bounds. Each count has one tree.
    fn counted(&mut self, once: Variants, least: u32, most: Option<u32>, owner: &Text) -> Result<Variants> {
        let limits = self.lexicon.limits;
        if most.is_some_and(|most| most < least) {
            return Err(owner.error("the upper bound of a repetition is below the lower one"));
        } else if least as usize > limits.automaton_states / 4 {
            return Err(limits.reached(Limit::AutomatonStates).at(owner.place()));
        } else if self.categories.len() > limits.grammar_bytes / 2 {
            return Err(limits.reached(Limit::GrammarBytes).at(owner.place()));
        }
        let one = match &once[..] {
            [only] if only.len() == 1 => only[0].clone(),
            _ => self.part(once, owner),
        };
        let (mut required, mut block) = (Vec::new(), one.clone());
        for bit in 0..u32::BITS - least.leading_zeros() {
            if bit > 0 {
                block = self.part(vec![vec![block; 2]], owner);
            }
            required.extend((least >> bit & 1 == 1).then(|| block.clone()));
        }
        let more = match most.map(|most| most - least) {
            None => single(self.helper(vec![vec![one]], owner, true)),
            Some(0) => Vec::new(),
            Some(more) => self.up_to(one, more, owner),
        };
        let longer = more.into_iter().map(|more| [&required[..], &more].concat());
        let some: Variants = longer.chain((least > 0).then(|| required.clone())).collect();
        let some = (!some.is_empty()).then(|| vec![self.part(some, owner)]);
        Ok(some.into_iter().chain((least == 0).then(Vec::new)).collect())
    }

    /// From one to `most` of `one`.
    fn up_to(&mut self, one: Part, most: u32, owner: &Text) -> Variants {
        if most == 1 {
            return vec![vec![one]];
        } else if most.is_multiple_of(2) {
            let rest = self.up_to(one.clone(), most - 1, owner);
            return vec![vec![one.clone()], vec![one, self.part(rest, owner)]];
        }
        let pair = self.part(vec![vec![one.clone(); 2]], owner);
        let pairs = self.up_to(pair, most / 2, owner);
        let pairs = self.part(pairs, owner);
        vec![vec![one.clone()], vec![pairs.clone()], vec![pairs, one]]
    }

    fn part(&mut self, variants: Variants, owner: &Text) -> Part {
        Part { element: self.helper(variants, owner, false), binding: None }
    }

    fn symbol(&mut self, symbol: &Symbol, owner: &Text) -> Result<Variants> {
        Ok(match symbol {
            Symbol::Literal(text) | Symbol::AnyCase(text) if text.value.is_empty() => vec![Vec::new()],
            Symbol::Literal(text) => single(Element::Terminal(self.lexicon.literal(text, false)?)),
            Symbol::AnyCase(text) => single(Element::Terminal(self.lexicon.literal(text, true)?)),
            Symbol::Pattern(text) => {
                let terminal = self.lexicon.pattern(text)?;
                self.terminal(terminal, owner)
            }
            Symbol::Foreign(format, text) => {
                let terminal = self.lexicon.foreign(format, text)?;
                self.terminal(terminal, owner)
            }
            Symbol::Token(control) => {
                let spelling = self.definition.spellings.get(control).map(Vec::as_slice);
                single(Element::Terminal(self.lexicon.control(control, spelling, owner)?))
            }
            Symbol::Nonterminal(name) if name.value == "epsilon" && !self.numbers.contains_key("epsilon") => {
                vec![Vec::new()]
            }
            Symbol::Nonterminal(name) => single(Element::Category(self.number(name)?)),
            Symbol::Group(alternatives) => {
                alternatives.iter().map(|symbols| self.sequence(symbols, owner)).collect::<Result<Vec<_>>>()?.concat()
            }
            Symbol::Bind(name, inner) => {
                let mut variants = self.symbol(inner, owner)?;
                if !variants.iter().all(|parts| matches!(&parts[..], [Part { binding: None, .. }])) {
                    variants = single(self.helper(variants, owner, false));
                }
                variants.iter_mut().for_each(|parts| parts[0].binding = Some(name.value.clone()));
                variants
            }
            Symbol::Optional(inner) => [self.symbol(inner, owner)?, vec![Vec::new()]].concat(),
            Symbol::OneOrMore(inner) | Symbol::ZeroOrMore(inner) => {
                let once = self.symbol(inner, owner)?;
                let mut variants = single(self.helper(once, owner, true));
                variants.extend(matches!(symbol, Symbol::ZeroOrMore(_)).then(Vec::new));
                variants
            }
            Symbol::Counted(inner, least, most) => {
                let once = self.symbol(inner, owner)?;
                self.counted(once, *least, *most, owner)?
            }
            Symbol::Label(label) => return Err(label.error("a label must come last in its alternative")),
        })
    }
}
