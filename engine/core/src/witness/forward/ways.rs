//! The texts that the forward search finds, as trees that share their parts.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::engine::Engine;
use crate::index::{index, map_bytes, vector_bytes};
use crate::program::{Program, TerminalId};
use crate::term::{Tag, Term, Terms};
use crate::witness::{Cost, Sketch, Word};

index! {
    /// A list of terminals.
    WayId
}

impl WayId {
    pub(crate) const NOTHING: Self = Self(0);
}

#[derive(Clone, Copy)]
enum Script {
    Nothing,
    /// With its text: [`Term::UNIT`] for any, an anonymous name for a new one, or the stand-in for the one being read.
    Word(TerminalId, Term),
    Both(WayId, WayId),
}

pub(super) struct Ways {
    all: Vec<(Cost, Script)>,
    words: FxHashMap<(TerminalId, Term), WayId>,
    sketches: FxHashMap<(WayId, WayId), Arc<Sketch>>,
}

impl Default for Ways {
    fn default() -> Self {
        Self {
            all: vec![(Cost::default(), Script::Nothing)],
            words: FxHashMap::default(),
            sketches: FxHashMap::default(),
        }
    }
}

impl Ways {
    pub(super) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.all) + map_bytes(&self.words) + map_bytes(&self.sketches)
    }

    #[inline]
    pub(super) fn cost(&self, way: WayId) -> Cost {
        self.all[way.index()].0
    }

    pub(super) fn both(&mut self, first: WayId, second: WayId) -> WayId {
        if first == WayId::NOTHING || second == WayId::NOTHING {
            return first.max(second);
        }
        self.all.push((self.cost(first) + self.cost(second), Script::Both(first, second)));
        WayId::new(self.all.len() - 1)
    }

    /// The terminals of a way, with their texts.
    pub(super) fn words(&self, way: WayId) -> impl Iterator<Item = (TerminalId, Term)> {
        let mut pending = vec![way];
        std::iter::from_fn(move || {
            loop {
                match self.all[pending.pop()?.index()].1 {
                    Script::Nothing => {}
                    Script::Word(terminal, text) => return Some((terminal, text)),
                    Script::Both(first, second) => pending.extend([second, first]),
                }
            }
        })
    }
}

fn spelling<'a>(program: &'a Program, terms: &'a Terms, terminal: TerminalId, text: Term) -> &'a [u8] {
    if terms.tag(text) == Tag::Text { terms.bytes(text) } else { &program.lexicon.terminal(terminal).example }
}

impl Engine {
    #[inline]
    pub(crate) fn cost_of_way(&self, way: WayId) -> Cost {
        self.forward.ways.cost(way)
    }

    pub(super) fn way_of_word(&mut self, program: &Program, terminal: TerminalId, text: Term) -> WayId {
        let (Ways { all, words, .. }, terms) = (&mut self.forward.ways, &self.terms);
        *words.entry((terminal, text)).or_insert_with(|| {
            let spelled = spelling(program, terms, terminal, text);
            let [names, repeats] = [Tag::Anonymous, Tag::Opaque].map(|tag| u32::from(terms.tag(text) == tag));
            all.push((
                Cost { bytes: spelled.len() as u32, terminals: 1, names, repeats },
                Script::Word(terminal, text),
            ));
            WayId::new(all.len() - 1)
        })
    }

    /// The sum of `weigh` over the texts of a way's terminals. `weights` keeps it for this way and all earlier ones.
    pub(crate) fn weight_of_way(
        &self,
        program: &Program,
        way: WayId,
        weights: &mut Vec<u32>,
        weigh: impl Fn(&[u8]) -> u32,
    ) -> u32 {
        while weights.len() <= way.index() {
            weights.push(match self.forward.ways.all[weights.len()].1 {
                Script::Nothing => 0,
                Script::Word(terminal, text) => weigh(spelling(program, &self.terms, terminal, text)),
                Script::Both(first, second) => weights[first.index()].saturating_add(weights[second.index()]),
            });
        }
        weights[way.index()]
    }

    /// The words of one way and then another.
    pub(crate) fn words_of_ways(&self, first: WayId, second: WayId) -> impl Iterator<Item = (TerminalId, Word)> {
        let word = |text: Term| match self.terms.tag(text) {
            Tag::Text => Word::Text(text),
            Tag::Anonymous => Word::New,
            Tag::Opaque => Word::Current,
            _ => Word::Any,
        };
        let ways = &self.forward.ways;
        ways.words(first).chain(ways.words(second)).map(move |(terminal, text)| (terminal, word(text)))
    }

    pub(crate) fn sketch_of_ways(&mut self, first: WayId, second: WayId) -> Arc<Sketch> {
        if let Some(known) = self.forward.ways.sketches.get(&(first, second)) {
            return known.clone();
        }
        let bytes = (self.cost_of_way(first) + self.cost_of_way(second)).bytes;
        let sketch = self.new_sketch(self.words_of_ways(first, second).collect(), bytes);
        self.forward.ways.sketches.insert((first, second), sketch.clone());
        sketch
    }
}
