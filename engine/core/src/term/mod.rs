//! Hash-consed terms: types, contexts, names, and the tuples that hold them. Equal terms have equal ids.
//!
//! This module knows nothing of productions or text positions.

mod context;
mod generalise;
mod print;
mod rewrite;
mod subtype;
mod traverse;
mod truth;
mod unify;

use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use print::{Constructor, Constructors, Piece};
pub(crate) use truth::{case_bits, truth};
pub(crate) use unify::{Bindings, Renumbering};

use crate::index::{blend, hash_of, index, map_bytes, spread, vector_bytes};
use crate::limits::{Limit, Limits};

index! {
    /// A term in a [`Terms`].
    Term
}

impl Term {
    /// The empty tuple, which also stands for a value that nobody reads.
    pub(crate) const UNIT: Self = Self(0);
    pub(crate) const TOP: Self = Self(1);
    pub(crate) const BOTTOM: Self = Self(2);
    /// The context with no names.
    pub(crate) const EMPTY: Self = Self(3);
    /// In a prediction that serves every context: the context.
    pub(crate) const ANY_INPUT: Self = Self(4);
    /// In such a prediction: the tuple of the context's variables.
    pub(crate) const ANY_VARIABLES: Self = Self(5);
    /// A slot or variable with no value yet.
    pub(crate) const NONE: Self = Self(6);
}

pub(crate) type Arguments = SmallVec<[Term; 4]>;

/// The kind of a term. Each has a number (its payload) and arguments, as noted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tag {
    Tuple,
    Top,
    Bottom,
    Empty,
    Hole,
    None,
    /// A unification variable, by number.
    Variable,
    /// In a compiled rule: the value of a slot, by number.
    Slot,
    /// A variable of a generalised type, by number.
    Bound,
    /// The text of a terminal.
    Text,
    /// A name whose text does not matter: the payload tells its class and length.
    Anonymous,
    /// The text of a terminal still being read, taken to differ from every known text. The payload is the terminal.
    Opaque,
    /// A named type: (text).
    Atom,
    /// (domain, range).
    Arrow,
    /// Two or more distinct members in order, none of them a union.
    Union,
    Not,
    /// Some subtype of a ground type, of which no more is known: (that type, a variable). It unifies with anything.
    Below,
    /// A type that the grammar defines, by number.
    Constructor,
    /// A context: (older context, key, type). Keys are distinct.
    Entry,
    /// The same, in the sorted form that the solver uses.
    Sorted,
    /// A key fixed by the grammar: (text).
    Fixed,
    /// A key within a name space: (type, text).
    Member,
    /// A sequence of terminals kept for later: (earlier sequence, text), under the last terminal's number.
    Tokens,
    /// Two such sequences, of which the second is not yet known.
    Append,
    /// A goal of the solver.
    Goal,
    /// A context that a summary knows nothing of, by number. It has a variable for each fixed key of the grammar, which
    /// becomes `(type)` once a step has assumed that key to have that type.
    Unknown,
}

/// What a term contains, as bits.
pub(crate) mod has {
    pub(crate) const SLOT: u16 = 1;
    pub(crate) const HOLE: u16 = 2;
    /// A type that has proper subtypes or supertypes.
    pub(crate) const SUBTYPING: u16 = 4;
    /// A name or an unsorted context.
    pub(crate) const NAME: u16 = 8;
    pub(crate) const OPAQUE: u16 = 16;
    pub(crate) const BOUND: u16 = 32;
    pub(crate) const ANONYMOUS: u16 = 64;
    pub(crate) const UNKNOWN: u16 = 128;
}

#[derive(Clone, Copy, Debug)]
struct Node {
    tag: Tag,
    flags: u16,
    depth: u16,
    payload: u32,
    first: u32,
    arity: u32,
    /// One more than the largest variable number inside; 0 for a ground term.
    variables: u32,
    /// Once this many variables have been met, the others inside come in the order of their numbers.
    in_order_after: u32,
    /// The size as a tree, in which a context counts only its variable part.
    size: u32,
    /// See [`Terms::rank`].
    fingerprint: u32,
    /// The first term whose newest argument this is, or [`Term::UNIT`]. Most have no second, so the table stays small.
    first_parent: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    arguments: Vec<Term>,
    /// Those that are no first parent. With half of each hash, so that a miss or a growth need not read the terms.
    interned: HashTable<(u32, Term)>,
    /// The variables by number, and the tuples of the first few. Both are asked for all the time.
    variable_terms: Vec<Term>,
    identities: Vec<Term>,
    texts: Vec<Arc<[u8]>>,
    text_terms: FxHashMap<Arc<[u8]>, Term>,
    text_bytes: usize,
    rewrites: Vec<(Term, Term)>,
    limits: Limits,
    nesting: u32,
    traversal_fuel: usize,
    rewrite_fuel: usize,
    /// Set when a limit is reached. Results since then mean nothing, and must not be kept.
    fault: Option<Limit>,
}

impl Terms {
    pub(crate) fn new(limits: Limits) -> Self {
        let mut terms = Self {
            nodes: Vec::new(),
            arguments: Vec::new(),
            interned: HashTable::new(),
            variable_terms: Vec::new(),
            identities: Vec::new(),
            texts: Vec::new(),
            text_terms: FxHashMap::default(),
            text_bytes: 0,
            rewrites: Vec::new(),
            limits,
            nesting: 0,
            traversal_fuel: 0,
            rewrite_fuel: 0,
            fault: None,
        };
        for (tag, payload) in [(Tag::Tuple, 0), (Tag::Top, 0), (Tag::Bottom, 0), (Tag::Empty, 0)] {
            terms.leaf(tag, payload);
        }
        for (tag, payload) in [(Tag::Hole, 0), (Tag::Hole, 1), (Tag::None, 0)] {
            terms.leaf(tag, payload);
        }
        terms.refuel();
        terms
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        let texts = vector_bytes(&self.texts) + map_bytes(&self.text_terms) + self.text_bytes;
        vector_bytes(&self.nodes) + vector_bytes(&self.arguments) + self.interned.capacity() * 9 + texts
    }

    /// Starts the allowances for one step of the parser or the search.
    #[inline]
    pub(crate) fn refuel(&mut self) {
        self.traversal_fuel = self.limits.type_size.saturating_mul(64);
        self.rewrite_fuel = self.limits.rewrite_steps;
    }

    /// Whether a limit has been reached since the last [`Self::check`].
    #[inline]
    pub(crate) fn has_fault(&self) -> bool {
        self.fault.is_some()
    }

    /// Pays for visiting one node, and tells whether to go on.
    #[inline]
    fn spend(&mut self) -> bool {
        if self.traversal_fuel == 0 {
            self.fault = self.fault.or(Some(Limit::TypeSize));
            return false;
        }
        self.traversal_fuel -= 1;
        true
    }

    /// Pays for one rewrite or clause, and tells whether to go on.
    pub(crate) fn spend_rewrite(&mut self) -> bool {
        if self.rewrite_fuel == 0 {
            self.fault = self.fault.or(Some(Limit::RewriteSteps));
            return false;
        }
        self.rewrite_fuel -= 1;
        true
    }

    /// Reports and forgets a limit that was reached.
    #[inline]
    pub(crate) fn check(&mut self) -> crate::error::Result<()> {
        self.fault.take().map_or(Ok(()), |limit| Err(self.limits.reached(limit)))
    }

    /// The term with exactly these parts. See [`Self::build`] for one in normal form.
    pub(crate) fn make(&mut self, tag: Tag, payload: u32, arguments: &[Term]) -> Term {
        let is_it = |term: Term| {
            (self.tag(term), self.payload(term)) == (tag, payload) && self.arguments(term).iter().eq(arguments)
        };
        if let Some(newest) = arguments.iter().max() {
            let parent = self.nodes[newest.index()].first_parent;
            if parent == Term::UNIT {
                let Some(term) = self.add(tag, payload, arguments) else { return Term::TOP };
                self.nodes[newest.index()].first_parent = term;
                return term;
            } else if is_it(parent) {
                return parent;
            }
        }
        let mix = |hash: u64, word: u32| (hash.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        let hash =
            (arguments.iter().fold(mix(mix(1, tag as u32), payload), |hash, term| mix(hash, term.0)) >> 32) as u32;
        if let Some(&(_, known)) = self.interned.find(spread(hash), |&(theirs, term)| theirs == hash && is_it(term)) {
            return known;
        }
        let Some(term) = self.add(tag, payload, arguments) else { return Term::TOP };
        self.interned.insert_unique(spread(hash), (hash, term), |entry| spread(entry.0));
        term
    }

    /// Adds a new term, unless it is too large.
    fn add(&mut self, tag: Tag, payload: u32, arguments: &[Term]) -> Option<Term> {
        let node = self.describe(tag, payload, arguments);
        let is_type = matches!(tag, Tag::Arrow | Tag::Union | Tag::Not | Tag::Constructor);
        if is_type && node.size as usize > self.limits.type_size {
            self.fault = self.fault.or(Some(Limit::TypeSize));
            return None;
        }
        self.nodes.push(node);
        self.arguments.extend_from_slice(arguments);
        Some(Term::new(self.nodes.len() - 1))
    }

    fn describe(&self, tag: Tag, payload: u32, arguments: &[Term]) -> Node {
        let flags = match tag {
            Tag::Slot => has::SLOT,
            Tag::Hole => has::HOLE,
            Tag::Top | Tag::Bottom | Tag::Union | Tag::Not | Tag::Below => has::SUBTYPING,
            Tag::Text | Tag::Entry => has::NAME,
            Tag::Opaque => has::NAME | has::OPAQUE,
            Tag::Unknown => has::UNKNOWN,
            Tag::Anonymous => has::ANONYMOUS,
            Tag::Bound => has::BOUND,
            _ => 0,
        };
        let (in_order_after, variables) = if tag == Tag::Variable { (payload, payload + 1) } else { (0, 0) };
        let (first, arity) = (self.arguments.len() as u32, arguments.len() as u32);
        let mut node = Node {
            tag,
            flags,
            depth: 0,
            payload,
            first,
            arity,
            variables,
            in_order_after,
            size: 1,
            fingerprint: match tag {
                Tag::Text => hash_of(&self.texts[payload as usize][..]) as u32,
                _ => blend(tag as u32, payload),
            },
            first_parent: Term::UNIT,
        };
        for argument in arguments.iter().map(|argument| &self.nodes[argument.index()]) {
            node.flags |= argument.flags;
            node.fingerprint = blend(node.fingerprint, argument.fingerprint);
            if argument.in_order_after > node.variables {
                node.in_order_after = node.in_order_after.max(argument.in_order_after);
            }
            node.variables = node.variables.max(argument.variables);
            node.depth = node.depth.max(argument.depth.saturating_add(1));
            node.size = node.size.saturating_add(argument.size);
        }
        match tag {
            Tag::Atom | Tag::Fixed => (node.flags, node.size, node.depth) = (node.flags & !has::NAME, 1, 0),
            Tag::Entry | Tag::Sorted if node.variables == 0 => (node.size, node.depth) = (1, 0),
            Tag::Entry | Tag::Sorted | Tag::Tokens => node.depth = 0,
            _ => {}
        }
        node
    }

    /// The normal form of the term with these parts, given that the arguments are in normal form.
    pub(crate) fn build(&mut self, tag: Tag, payload: u32, arguments: &[Term]) -> Term {
        let term = match tag {
            Tag::Union => self.union(arguments),
            Tag::Append => return self.append(arguments[0], arguments[1]),
            Tag::Sorted => return self.make(Tag::Entry, payload, arguments),
            _ => self.make(tag, payload, arguments),
        };
        if self.rewrites.is_empty() { term } else { self.rewrite(term) }
    }

    fn union(&mut self, members: &[Term]) -> Term {
        let mut flat: Arguments = members.iter().flat_map(|member| self.members(member)).copied().collect();
        flat.sort_unstable_by_key(|&member| self.rank(member));
        flat.dedup();
        if let [only] = flat[..] { only } else { self.make(Tag::Union, 0, &flat) }
    }

    fn append(&mut self, front: Term, back: Term) -> Term {
        if !self.is_ground(back) || self.has(back, has::SLOT) {
            return self.make(Tag::Append, 0, &[front, back]);
        }
        self.tokens(back)
            .into_iter()
            .fold(front, |earlier, (terminal, text)| self.make(Tag::Tokens, terminal, &[earlier, text]))
    }

    /// The terminals' numbers and texts in a ground sequence.
    pub(crate) fn tokens(&self, mut sequence: Term) -> Vec<(u32, Term)> {
        let mut tokens = Vec::new();
        while self.tag(sequence) == Tag::Tokens {
            tokens.push((self.payload(sequence), self.argument(sequence, 1)));
            sequence = self.argument(sequence, 0);
        }
        tokens.reverse();
        tokens
    }

    /// The members of a union; any other type is its own only member.
    pub(crate) fn members<'a>(&'a self, term: &'a Term) -> &'a [Term] {
        if self.tag(*term) == Tag::Union { self.arguments(*term) } else { std::slice::from_ref(term) }
    }

    pub(crate) fn leaf(&mut self, tag: Tag, payload: u32) -> Term {
        self.make(tag, payload, &[])
    }

    pub(crate) fn tuple(&mut self, parts: &[Term]) -> Term {
        self.make(Tag::Tuple, 0, parts)
    }

    /// The tuple of the first `count` variables.
    pub(crate) fn identity(&mut self, count: u32) -> Term {
        if let Some(&known) = self.identities.get(count as usize).filter(|&&known| known != Term::NONE) {
            return known;
        }
        let variables: Arguments = (0..count).map(|number| self.variable(number)).collect();
        self.identities.resize(self.identities.len().max(count as usize + 1), Term::NONE);
        self.identities[count as usize] = self.tuple(&variables);
        self.identities[count as usize]
    }

    #[inline]
    pub(crate) fn variable(&mut self, number: u32) -> Term {
        while self.variable_terms.len() <= number as usize {
            let variable = self.leaf(Tag::Variable, self.variable_terms.len() as u32);
            self.variable_terms.push(variable);
        }
        self.variable_terms[number as usize]
    }

    pub(crate) fn text(&mut self, text: &[u8]) -> Term {
        if let Some(&known) = self.text_terms.get(text) {
            return known;
        }
        self.texts.push(text.into());
        let term = self.leaf(Tag::Text, self.texts.len() as u32 - 1);
        self.text_terms.insert(self.texts[self.texts.len() - 1].clone(), term);
        self.text_bytes += text.len() + 32;
        term
    }

    pub(crate) fn atom(&mut self, name: &[u8]) -> Term {
        let text = self.text(name);
        self.build(Tag::Atom, 0, &[text])
    }

    /// The bytes of a [`Tag::Text`].
    #[inline]
    pub(crate) fn bytes(&self, text: Term) -> &Arc<[u8]> {
        &self.texts[self.payload(text) as usize]
    }

    #[inline]
    pub(crate) fn tag(&self, term: Term) -> Tag {
        self.nodes[term.index()].tag
    }

    #[inline]
    pub(crate) fn payload(&self, term: Term) -> u32 {
        self.nodes[term.index()].payload
    }

    #[inline]
    pub(crate) fn arguments(&self, term: Term) -> &[Term] {
        let node = &self.nodes[term.index()];
        &self.arguments[node.first as usize..][..node.arity as usize]
    }

    #[inline]
    pub(crate) fn argument(&self, term: Term, position: usize) -> Term {
        self.arguments(term)[position]
    }

    #[inline]
    pub(crate) fn has(&self, term: Term, flags: u16) -> bool {
        self.nodes[term.index()].flags & flags != 0
    }

    #[inline]
    pub(crate) fn variables(&self, term: Term) -> u32 {
        self.nodes[term.index()].variables
    }

    #[inline]
    pub(crate) fn is_ground(&self, term: Term) -> bool {
        self.variables(term) == 0
    }

    /// A hash of the term's structure, which is the same in every store.
    #[inline]
    pub(crate) fn fingerprint(&self, term: Term) -> u32 {
        self.nodes[term.index()].fingerprint
    }

    /// What to sort terms by. Ids would do for speed, but their order tells which term was made first, and a bounded
    /// search that went by it would depend on earlier texts.
    #[inline]
    pub(crate) fn rank(&self, term: Term) -> (u32, Term) {
        (self.fingerprint(term), term)
    }

    pub(crate) fn size(&self, term: Term) -> u32 {
        self.nodes[term.index()].size
    }

    pub(crate) fn depth(&self, term: Term) -> u16 {
        self.nodes[term.index()].depth
    }
}
