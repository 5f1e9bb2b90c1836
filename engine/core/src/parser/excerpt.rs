//! Excerpts: the top of a parser state, without the contexts and the stack below it.
//!
//! Whole states seldom recur in a real language, but their tops do. A row falls into one excerpt for each of its items.
//! An excerpt is a row too, so what follows from it is worked out once for all texts. Its contexts are
//! [`Tag::Outside`], and a step that would need one marks the row as lacking. Its bottom frame accepts, and each answer
//! there is *joined* to the state that it was cut from. That may be a row of another excerpt.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Answer, FrameId, Item, RowId, RowParts};
use crate::engine::Engine;
use crate::error::Result;
use crate::index::{Span, index, map_bytes, vector_bytes};
use crate::program::{DotId, Program, slot};
use crate::term::{Arguments, Renumbering, Tag, Term, has};

index! {
    /// An [`Excerpt`].
    ExcerptId
}

/// The top of a state, and where it was cut from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Excerpt {
    pub(crate) row: RowId,
    /// The place in the grammar of the item that it was cut from.
    pub(crate) dot: DotId,
    /// The excerpt that the whole row has come of, unless that is a real one.
    pub(crate) parent: Option<ExcerptId>,
    /// The call that its answers go to.
    pub(crate) frame: FrameId,
    pub(crate) call: u32,
    /// Whether it holds the items of that frame's own closure, so that only the callers are left.
    has_closure: bool,
    /// (the images of that call's variables, the excerpt's variables, the outside contexts…), over that state's variables.
    link: Term,
}

#[derive(Default)]
pub(crate) struct Excerpts {
    all: Vec<Excerpt>,
    of_rows: FxHashMap<(RowId, Option<ExcerptId>), Span>,
    /// The row after an answer to a call.
    resumed: FxHashMap<(FrameId, u32, bool, Answer), RowId>,
    /// By context and name: see [`Engine::known_names`].
    known: FxHashMap<(Term, Term), [Option<Term>; 2]>,
    /// See [`Engine::has_common_keys`].
    common_keys: Arguments,
    with_common_keys: FxHashMap<Term, bool>,
    scratch: (RowParts, Vec<Item>),
}

impl Excerpts {
    pub(crate) fn heap_bytes(&self) -> usize {
        vector_bytes(&self.all)
            + map_bytes(&self.of_rows)
            + map_bytes(&self.resumed)
            + map_bytes(&self.known)
            + map_bytes(&self.with_common_keys)
    }

    #[inline]
    pub(crate) fn get(&self, excerpt: ExcerptId) -> Excerpt {
        self.all[excerpt.index()]
    }
}

/// What has been left out of an item so far.
#[derive(Default)]
struct Omitted {
    contexts: Arguments,
    numbering: Renumbering,
}

impl Omitted {
    fn number_of(&mut self, context: Term) -> u32 {
        let number = self.contexts.iter().position(|&known| known == context).unwrap_or(self.contexts.len());
        self.contexts.extend((number == self.contexts.len()).then_some(context));
        number as u32
    }
}

impl Engine {
    /// The numbers of the excerpts that together have all readings of a row, apart from its end. `parent` is the excerpt
    /// that the row has come of, if any.
    pub(crate) fn excerpts_of(
        &mut self,
        program: &Program,
        row: RowId,
        parent: Option<ExcerptId>,
    ) -> Result<Range<usize>> {
        if let Some(known) = self.excerpts.of_rows.get(&(row, parent)) {
            return Ok(known.range());
        } else if parent.is_some() {
            let (models, first) = (self.excerpts_of(program, row, None)?, self.excerpts.all.len());
            self.excerpts.all.extend_from_within(models);
            self.excerpts.all[first..].iter_mut().for_each(|excerpt| excerpt.parent = parent);
            self.excerpts.of_rows.insert((row, parent), Span::between(first, self.excerpts.all.len()));
            return Ok(first..self.excerpts.all.len());
        }
        let first = self.excerpts.all.len();
        for position in 0..self.chart.scanners(row).len() {
            self.add_excerpt(program, self.chart.scanners(row)[position], None);
        }
        for position in 0..self.chart.frames(row).len() {
            let frame = self.chart.frames(row)[position];
            let (closure, callers) = (self.chart.closure_of(frame).clone(), self.chart.waiting(frame).len());
            if closure.generic && callers > 0 {
                (0..callers)
                    .for_each(|caller| self.add_excerpt(program, self.chart.waiting(frame)[caller], Some(frame)));
            } else {
                closure.scanners.iter().for_each(|&(_, item)| self.add_excerpt(program, Item { frame, ..item }, None));
            }
        }
        self.terms.check()?;
        // The reading that is nearest to an end is the likeliest to settle a token at once.
        let floor = |excerpt: &Excerpt| {
            self.chart.row_floor(program, excerpt.row).saturating_add(self.chart.floor(excerpt.frame, excerpt.call))
        };
        self.excerpts.all[first..].sort_by_cached_key(floor);
        self.excerpts.of_rows.insert((row, None), Span::between(first, self.excerpts.all.len()));
        Ok(first..self.excerpts.all.len())
    }

    /// Adds the excerpt of an item that waits for a terminal, or for the frame `above`.
    fn add_excerpt(&mut self, program: &Program, item: Item, above: Option<FrameId>) {
        self.begin(program, item, 0);
        let mut omitted = Omitted::default();
        let input = above.map(|above| self.omit(self.chart.frame(above).input, &mut omitted));
        let link = self.variables_of(input.unwrap_or(Term::UNIT));
        let mut state: SmallVec<[Term; 8]> = smallvec::smallvec![Term::UNIT; program.dot(item.dot).live.len()];
        // The newest context is the likeliest to be consulted, so it gets the first number.
        for (place, &slot) in program.dot(item.dot).live.iter().enumerate().skip(slot::INPUT as usize).rev() {
            state[place] = self.omit(self.work.slots[slot as usize], &mut omitted);
        }

        let (frame, closure) = (*self.chart.frame(item.frame), self.chart.closure_of(item.frame));
        let own_input =
            if self.terms.tag(frame.input) == Tag::Linked { self.terms.argument(frame.input, 0) } else { frame.input };
        let has_closure = closure.generic && (own_input == Term::UNIT || self.terms.is_context(own_input));
        let (mut images, mut shared) =
            (self.work.slots[slot::IMAGES as usize], omitted.numbering.originals(&mut self.terms));
        let (closure, call, own_input) = if has_closure {
            if closure.calls[item.call as usize].input != Term::ANY_INPUT {
                // The item knows nothing of the frame's variables.
                let identity = self.variables_of(frame.input);
                (images, shared) = (self.work.bindings.import(&mut self.terms, identity), Term::UNIT);
            }
            let own_input = self.with_images(own_input, images);
            (frame.closure, item.call, self.omit(own_input, &mut omitted))
        } else {
            (self.bare_closure(program.clause_of(item.dot).nonterminal), 0, Term::UNIT)
        };
        let variables = self.terms.identity(self.terms.arguments(shared).len() as u32);
        (state[slot::IMAGES as usize], state[slot::LINK as usize]) = (variables, link);
        let linked: Arguments =
            [own_input].into_iter().chain(self.terms.arguments(variables).iter().copied()).collect();
        let linked = self.terms.make(Tag::Linked, 0, &linked);

        let (mut parts, mut waiting) = std::mem::take(&mut self.excerpts.scratch);
        waiting.clear();
        parts.scanners.clear();
        parts.frames.clear();
        let bottom = self.chart.intern_frame(program, closure, linked, &mut waiting);
        let own = Item { dot: item.dot, state: self.terms.tuple(&state), frame: bottom, call };
        match above.zip(input) {
            Some((above, input)) => {
                waiting.push(own);
                parts.frames.push(self.chart.intern_frame(
                    program,
                    self.chart.frame(above).closure,
                    input,
                    &mut waiting,
                ));
            }
            None => parts.scanners.push(own),
        }
        let row = self.chart.intern_row(&mut parts);
        self.excerpts.scratch = (parts, waiting);
        omitted.contexts.insert_from_slice(0, &[images, shared]);
        let (link, call) = (self.terms.tuple(&omitted.contexts), if has_closure { 0 } else { item.call });
        self.excerpts.all.push(Excerpt {
            row,
            dot: item.dot,
            parent: None,
            frame: item.frame,
            call,
            has_closure,
            link,
        });
    }

    /// A frame's input, given what its variables have become.
    fn with_images(&mut self, input: Term, images: Term) -> Term {
        if images == self.variables_of(input) { input } else { self.terms.substitute(input, images) }
    }

    /// `term` without its contexts, and with variables of its own.
    fn omit(&mut self, term: Term, omitted: &mut Omitted) -> Term {
        if self.terms.tag(term) == Tag::Tuple {
            let mut members = Arguments::from_slice(self.terms.arguments(term));
            members.iter_mut().for_each(|member| *member = self.omit(*member, omitted));
            return self.terms.tuple(&members);
        } else if !self.terms.is_context(term) {
            let term = self.terms.replace_sealed(term, &mut |terms, number, key| {
                let number = omitted.number_of(terms.leaf(Tag::Outside, number));
                terms.make(Tag::Sealed, number, &[key])
            });
            return omitted.numbering.apply(&mut self.terms, term);
        }
        let number = omitted.number_of(term);
        let mut tracked = Arguments::new();
        if self.terms.has(term, has::TRACKED) {
            let names = self.terms.entries(term).map(|(key, _)| self.terms.name_in(key));
            let outside = self.terms.arguments(self.terms.base(term)).iter().copied();
            tracked.extend(names.chain(outside).filter(|&name| self.terms.has(name, has::TRACKED)));
            tracked.sort_unstable();
            tracked.dedup();
        }
        tracked.extend(self.terms.has(term, has::SUBTYPING).then_some(Term::TOP));
        if self.has_common_keys(term) {
            tracked.extend_from_slice(&self.excerpts.common_keys);
        }
        self.terms.make(Tag::Outside, number, &tracked)
    }

    /// Takes note of a call's input. The fixed keys of the first that has any are the *common keys*, which as a rule last
    /// through the whole text. Any others would multiply the excerpts.
    #[inline]
    pub(super) fn note_input(&mut self, input: Term) {
        let (terms, excerpts) = (&self.terms, &mut self.excerpts);
        let is_fixed = |key: &Term| terms.tag(*key) == Tag::Fixed;
        if excerpts.common_keys.is_empty()
            && terms.is_entry(input)
            && is_fixed(&terms.argument(input, 1))
            && !terms.has_rewrites()
            && !terms.has(input, has::OUTSIDE)
        {
            excerpts.common_keys.extend(terms.entries(input).map(|entry| entry.0).filter(is_fixed));
            self.forward.forget_phrases();
        }
    }

    /// Whether `context` has all of the common keys, with types that may be sealed.
    pub(crate) fn has_common_keys(&mut self, context: Term) -> bool {
        let (terms, Excerpts { common_keys: keys, with_common_keys: known, .. }) = (&self.terms, &mut self.excerpts);
        let has_key = |key: &Term| match terms.lookup(context, *key) {
            Some(found) => !terms.has(found, has::BOUND | has::SUBTYPING),
            None => terms.arguments(terms.base(context)).contains(key),
        };
        keys.is_empty() || *known.entry(context).or_insert_with(|| keys.iter().all(has_key))
    }

    /// What stands for any context, or with `has_keys` for any that has the common keys.
    pub(crate) fn any_context(&mut self, has_keys: bool) -> Term {
        self.terms.make(Tag::Outside, 0, if has_keys { &self.excerpts.common_keys } else { &[] })
    }

    /// The real context that has the same names as an outside one, if there is one.
    fn real_context(&self, excerpt: ExcerptId, number: u32) -> Option<Term> {
        let (Excerpt { link, parent, .. }, terms) = (self.excerpts.get(excerpt), &self.terms);
        let context = *terms.arguments(link).get(2 + number as usize)?;
        let Some(parent) = parent else { return Some(context) };
        let adds_no_name = terms.entries(context).all(|(key, _)| terms.tag(key) == Tag::Fixed);
        self.real_context(parent, terms.payload(terms.base(context))).filter(|_| adds_no_name)
    }

    /// What can stand in an excerpt for a name of the real text, the likelier to recur first: its plain entry, and all
    /// its entries. Neither can have types that share variables with the real state.
    pub(crate) fn known_names(&mut self, excerpt: ExcerptId, name: Term) -> [Option<Term>; 2] {
        let Some(context) = self.real_context(excerpt, 0) else { return [None; 2] };
        let terms = &mut self.terms;
        *self.excerpts.known.entry((context, name)).or_insert_with(|| {
            let own = terms.entries(context).filter(|&(key, _)| terms.name_in(key) == name);
            let all: SmallVec<[[Term; 2]; 4]> = own.map(|(key, found)| [terms.space_of(key), found]).collect();
            let plain = all.iter().find(|entry| entry[0] == Term::NONE).map_or(&[][..], |entry| &entry[..]);
            [(0, plain), (1, all.as_flattened())].map(|(has_spaces, entries)| {
                entries.iter().all(|&term| terms.is_ground(term)).then(|| terms.make(Tag::Known, has_spaces, entries))
            })
        })
    }

    /// What an answer at the bottom of an excerpt is in the state that it was cut from, if that is known.
    pub(crate) fn join(&mut self, excerpt: ExcerptId, answer: Answer) -> Option<Answer> {
        let link = self.excerpts.get(excerpt).link;
        if self.terms.has(answer.output, has::KNOWN) {
            return None;
        } else if answer.output == Term::UNIT
            && self.terms.is_ground(link)
            && !self.terms.has(answer.value, has::SEALED)
        {
            return Some(Answer { images: self.terms.argument(link, 0), ..answer });
        }
        self.terms.refuel();
        self.work.bindings.reset(self.terms.variables(link));
        let [shared, value, output] = self
            .import_answer(answer)
            .map(|term| self.terms.unseal(term, &|terms, number| terms.argument(link, 2 + number as usize)));
        if !self.unify(self.terms.argument(link, 1), shared) {
            return None;
        }
        let (results, mut numbering) =
            ([self.terms.argument(link, 0), value, self.restore(output, link)], Renumbering::default());
        let [images, value, output] =
            results.map(|term| numbering.apply_resolved(&self.work.bindings, &mut self.terms, term));
        Some(Answer { images, value, output, stamp: 0 })
    }

    /// `term` with the contexts that were left out.
    fn restore(&mut self, term: Term, link: Term) -> Term {
        if !self.terms.has(term, has::OUTSIDE) {
            return term;
        } else if self.terms.tag(term) == Tag::Tuple {
            let mut members = Arguments::from_slice(self.terms.arguments(term));
            members.iter_mut().for_each(|member| *member = self.restore(*member, link));
            return self.terms.tuple(&members);
        }
        let terms = &mut self.terms;
        let added: SmallVec<[(Term, Term); 8]> = terms.entries(term).collect();
        let outside = terms.argument(link, 2 + terms.payload(terms.base(term)) as usize);
        added.into_iter().rev().fold(outside, |mut older, (key, found)| {
            if !terms.has(key, has::ANONYMOUS) && terms.lookup(older, key).is_some() {
                older = terms.without(older, |entry| entry.0 == key);
            }
            terms.make(Tag::Entry, 0, &[older, key, found])
        })
    }

    /// The row that goes on from an answer at the bottom of an excerpt, in the state that this was cut from.
    pub(crate) fn resume_below(
        &mut self,
        program: &Program,
        excerpt: ExcerptId,
        answer: Answer,
    ) -> Result<Option<RowId>> {
        let Excerpt { frame, call, has_closure, .. } = self.excerpts.get(excerpt);
        let Some(answer) = self.join(excerpt, answer) else { return Ok(None) };
        if let Some(&known) = self.excerpts.resumed.get(&(frame, call, has_closure, answer)) {
            return Ok(Some(known));
        }
        let row = self.build_row(program, |engine, queue| {
            let mut position = if has_closure { engine.chart.closure_of(frame).calls[0].waiting.len() } else { 0 };
            while let Some(item) = engine.chart.consumer(frame, call, position) {
                engine.advance_over_answer(program, item, answer, queue)?;
                position += 1;
            }
            Ok(())
        })?;
        let row = if self.chart.accepts(frame, call) {
            let accepted = self.chart.intern_row(&mut RowParts { accepted: vec![answer], ..RowParts::default() });
            self.chart.union(row, accepted)
        } else {
            row
        };
        self.excerpts.resumed.insert((frame, call, has_closure, answer), row);
        Ok(Some(row))
    }
}
