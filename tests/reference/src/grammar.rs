//! A grammar as it is written: productions and typing rules, and the bindings that each rule mentions.

use std::collections::BTreeMap;

use crate::terminals::{Splitting, Terminal};

#[derive(Debug)]
pub struct Grammar {
    pub productions: Vec<Production>,
    /// The indexes of each nonterminal's productions.
    pub alternatives: Vec<Vec<usize>>,
    pub start: usize,
    pub terminals: Vec<Terminal>,
    pub splitting: Splitting,
    pub rules: BTreeMap<String, Rule>,
}

#[derive(Debug)]
pub struct Production {
    pub nonterminal: usize,
    pub label: Option<String>,
    /// Each symbol with its binding.
    pub symbols: Vec<(Symbol, Option<String>)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Symbol {
    Terminal(usize),
    Nonterminal(usize),
}

#[derive(Debug)]
pub struct Rule {
    pub premises: Vec<Premise>,
    /// What `Γ → Γ[x:τ] ⊢ …` adds.
    pub additions: Vec<Extension>,
    pub result: TypeForm,
}

#[derive(Debug)]
pub enum Premise {
    /// `Γ ⊢ e : τ`, or `Γ ▷ e` when nothing is expected. `isolated` is for `[Γ]` and for a premise with extensions.
    Judge {
        isolated: bool,
        extensions: Vec<Extension>,
        child: Binding,
        expected: Option<TypeForm>,
    },
    Member(KeyForm),
    Extend(Vec<Extension>),
    Equal(TypeForm, TypeForm),
    Subtype(TypeForm, TypeForm),
}

#[derive(Debug)]
pub struct Extension {
    pub key: KeyForm,
    pub value: TypeForm,
}

/// `b`, or `(b...)` when `tuple`.
#[derive(Debug)]
pub struct Binding {
    pub name: String,
    pub tuple: bool,
}

#[derive(Debug)]
pub enum KeyForm {
    Text(Binding),
    Fixed(String),
}

/// A type as a rule writes it.
#[derive(Debug)]
pub enum TypeForm {
    Name(String),
    Meta(String),
    Top,
    Bottom,
    Arrow(Box<TypeForm>, Box<TypeForm>),
    Union(Box<TypeForm>, Box<TypeForm>),
    Not(Box<TypeForm>),
    Spelled(Binding),
    Lookup(KeyForm),
    Instance(KeyForm),
    TypeOf(Binding),
}

/// What a rule wants of a binding.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Judged,
    Text,
    TypeOf,
}

pub type Mentions<'a> = Vec<(&'a Binding, Use)>;

impl KeyForm {
    fn mentions(&self) -> Mentions<'_> {
        match self {
            KeyForm::Text(binding) => vec![(binding, Use::Text)],
            KeyForm::Fixed(_) => Vec::new(),
        }
    }
}

impl TypeForm {
    pub fn mentions(&self) -> Mentions<'_> {
        match self {
            TypeForm::Name(_) | TypeForm::Meta(_) | TypeForm::Top | TypeForm::Bottom => Vec::new(),
            TypeForm::Arrow(left, right) | TypeForm::Union(left, right) => [left.mentions(), right.mentions()].concat(),
            TypeForm::Not(inner) => inner.mentions(),
            TypeForm::Spelled(binding) => vec![(binding, Use::Text)],
            TypeForm::Lookup(key) | TypeForm::Instance(key) => key.mentions(),
            TypeForm::TypeOf(binding) => vec![(binding, Use::TypeOf)],
        }
    }
}

impl Extension {
    pub fn mentions(&self) -> Mentions<'_> {
        [self.key.mentions(), self.value.mentions()].concat()
    }
}

impl Premise {
    pub fn mentions(&self) -> Mentions<'_> {
        let extensions = match self {
            Premise::Judge { extensions, .. } | Premise::Extend(extensions) => extensions.as_slice(),
            _ => &[],
        };
        extensions.iter().flat_map(Extension::mentions).chain(self.mentions_outside_extensions()).collect()
    }

    pub fn mentions_outside_extensions(&self) -> Mentions<'_> {
        match self {
            Premise::Judge { child, expected, .. } => {
                [(child, Use::Judged)].into_iter().chain(expected.iter().flat_map(TypeForm::mentions)).collect()
            }
            Premise::Member(key) => key.mentions(),
            Premise::Extend(_) => Vec::new(),
            Premise::Equal(left, right) | Premise::Subtype(left, right) => [left.mentions(), right.mentions()].concat(),
        }
    }
}

impl Rule {
    pub fn conclusion_mentions(&self) -> Mentions<'_> {
        self.additions.iter().flat_map(Extension::mentions).chain(self.result.mentions()).collect()
    }

    pub fn mentions(&self) -> Mentions<'_> {
        self.premises.iter().flat_map(Premise::mentions).chain(self.conclusion_mentions()).collect()
    }
}

impl Production {
    pub fn binds(&self, name: &str) -> bool {
        self.symbols.iter().any(|(_, binding)| binding.as_deref() == Some(name))
    }
}

impl Grammar {
    /// A label that names no rule counts as no rule.
    pub fn rule_of(&self, production: &Production) -> Option<&Rule> {
        self.rules.get(production.label.as_ref()?)
    }

    /// For each nonterminal, the most matches of `name` that its rule-less productions can hold: 0, 1, or 2 for several.
    pub fn deep_matches(&self, name: &str) -> Vec<usize> {
        let mut counts = vec![0; self.alternatives.len()];
        loop {
            let before = counts.clone();
            for production in self.productions.iter().filter(|production| self.rule_of(production).is_none()) {
                let count = &mut counts[production.nonterminal];
                *count = most_matches(production, name, &before).max(*count);
            }
            if counts == before {
                return counts;
            }
        }
    }
}

/// The most matches of `name` in `production`, given [`Grammar::deep_matches`]. No match is sought inside a match.
pub fn most_matches(production: &Production, name: &str, deep: &[usize]) -> usize {
    let counts = production.symbols.iter().map(|(symbol, binding)| match symbol {
        _ if binding.as_deref() == Some(name) => 1,
        Symbol::Nonterminal(nonterminal) => deep[*nonterminal],
        Symbol::Terminal(_) => 0,
    });
    counts.sum::<usize>().min(2)
}
