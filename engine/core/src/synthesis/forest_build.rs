//! Builds a [`Forest`] from a traced parse.

use std::cell::Cell;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Forest, Node, Packing, Status, Synthesizer};
use crate::error::Result;
use crate::limits::{Deadline, Limit};
use crate::liveness::{Depth, Liveness, State, Verdict, prospect_of};
use crate::parser::Parser;
use crate::parser::Thread;
use crate::parser::{Child, FrameId, Item, Link, Purpose, RowId, Vertex};
use crate::program::{Next, NonterminalId, Program, TerminalId, Yields};
use crate::setting::Setting;
use crate::term::Term;

/// After a node's first packing, this many steps go into finding its others.
const PACKING_STEPS: usize = 20_000;

/// The most vertices and children that are copied for those others, which would be quadratic in a long repetition.
const MOST_COPIED: usize = 1 << 18;

/// What the allocator adds to a small string or list, roughly.
const ALLOCATION: usize = 24;

impl Synthesizer {
    /// The forest of the text, with types, status and frontier.
    #[doc(alias = "tree")]
    pub fn partial(&mut self) -> Result<Forest> {
        self.forest()?.ok_or_else(|| self.grammar.limits().reached(Limit::ForestBytes))
    }

    /// The forest, if there is room for it.
    pub(super) fn forest(&mut self) -> Result<Option<Forest>> {
        let status = self.status()?;
        if status == Status::Invalid {
            return Ok(Some(Forest { status, nodes: Vec::new(), roots: Vec::new() }));
        }
        let program = &self.program();
        let room = Room { most: self.forest_room.unwrap_or(program.limits.forest_bytes), used: Cell::new(0) };
        let (nodes, closed, open, unfilled, spine, extensible) = Default::default();
        let mut builder = Builder {
            liveness: Liveness::new(self.language(), Parser::tracing(program.clone(), Purpose::Forest))?,
            program,
            text: &self.text,
            nodes,
            closed,
            open,
            unfilled,
            spine,
            extensible,
            room: &room,
            node_bytes: 0,
        };
        let roots = builder.read(&self.setting, self.deadline);
        let nodes = std::mem::take(&mut builder.nodes);
        drop(builder);
        self.forest_room = self.forest_room.map(|left| left.saturating_sub(room.used.get()));
        if room.used.get() > room.most {
            return Ok(None);
        }
        Ok(Some(Forest { status, nodes, roots: roots? }.pruned()))
    }

    /// One complete, typed tree of the text, if it is valid. To finish a text, use [`Self::shortest`].
    pub fn complete(&mut self) -> Result<Option<Forest>> {
        if self.status()? != Status::Valid {
            return Ok(None);
        }
        let mut forest = self.partial()?;
        forest.roots.truncate(1);
        forest.nodes.iter_mut().for_each(|node| node.packings.truncate(1));
        Ok(Some(forest.pruned()))
    }
}

/// The bytes that one forest may take, with the parser that traces it.
struct Room {
    most: usize,
    used: Cell<usize>,
}

impl Room {
    fn check(&self, parser: &Parser, node_bytes: usize) -> Result<()> {
        self.used.set(parser.heap_bytes() + node_bytes);
        if self.used.get() > self.most { Err(parser.program.limits.reached(Limit::ForestBytes)) } else { Ok(()) }
    }
}

/// The children so far of an incomplete clause, whose last child is still open.
struct Spine {
    item: Item,
    tail: Vec<usize>,
    remaining: usize,
    /// The value of the open child, if it is already certain.
    value: Option<Term>,
}

struct Builder<'a> {
    liveness: Liveness,
    program: &'a Program,
    text: &'a [u8],
    nodes: Vec<Node>,
    closed: FxHashMap<Child, usize>,
    /// Hidden calls are in here too, so that each is followed once, but without a node.
    open: FxHashMap<(FrameId, u32, Option<Term>), usize>,
    unfilled: Vec<(usize, Vertex)>,
    spine: std::collections::VecDeque<Spine>,
    extensible: FxHashSet<TerminalId>,
    room: &'a Room,
    node_bytes: usize,
}

impl Builder<'_> {
    /// Parses the text, makes its nodes, and gives the roots.
    fn read(&mut self, setting: &Setting, deadline: Deadline) -> Result<Vec<usize>> {
        let (parser, program, text) = (self.liveness.parser_mut(), self.program, self.text);
        let mut threads = parser.start(program, setting)?;
        parser.feed_while(program, &mut threads, text, 0, |parser| deadline.check().and(self.room.check(parser, 0)))?;
        let ended = threads.iter().map(|&thread| parser.end_terminal(program, thread, text));
        let ended = ended.collect::<Result<Vec<_>>>()?;
        parser.trace.iter_mut().for_each(|trace| trace.stop_linking());
        self.build(&threads, &ended)
    }

    fn build(&mut self, threads: &[Thread], ended: &[Option<Thread>]) -> Result<Vec<usize>> {
        let growing = threads.iter().filter(|thread| !self.liveness.parser().lexer.following(thread.lexer).is_empty());
        self.extensible = growing.filter_map(|thread| self.liveness.parser().lexer.terminal(thread.lexer)).collect();
        let mut roots = Vec::new();
        for (&thread, ended) in threads.iter().zip(ended) {
            let mut is_live = false;
            if let Some(ended) = ended {
                if self.liveness.parser().lexer.may_stop(ended.lexer) {
                    roots.extend(self.complete_roots(ended.row));
                }
                is_live = self.open_row(ended.row)? || !self.liveness.parser().chart.accepted(ended.row).is_empty();
            }
            if !is_live {
                self.open_terminal(thread)?;
            }
        }
        roots.sort_by(|&one, &other| self.nodes[one].type_text.cmp(&self.nodes[other].type_text));
        self.spine.make_contiguous().sort_by_cached_key(|spine| {
            self.liveness
                .parser()
                .chart
                .floor(spine.item.frame, spine.item.call)
                .saturating_add(self.program.dot(spine.item.dot).rest)
        });
        while let Some(spine) = self.spine.pop_front() {
            roots.extend(self.climb(spine));
            self.room.check(self.liveness.parser(), self.node_bytes)?;
        }
        while let Some((node, vertex)) = self.unfilled.pop() {
            self.nodes[node].packings = self.packings_of(vertex, &[], 0);
            self.room.check(self.liveness.parser(), self.node_bytes)?;
        }
        let mut seen = FxHashSet::default();
        roots.retain(|&root| seen.insert(root));
        self.set_spans(&roots);
        Ok(roots)
    }

    fn add(&mut self, node: Node) -> usize {
        let texts = node.text.iter().chain(&node.type_text).chain([&node.symbol]);
        self.node_bytes += size_of::<(Node, Child, usize)>() + texts.map(|text| text.len() + ALLOCATION).sum::<usize>();
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn nonterminal_node(&mut self, nonterminal: NonterminalId, value: Option<Term>, complete: bool) -> usize {
        let written = self.program.nonterminal(nonterminal);
        let type_text = value
            .filter(|&value| written.yields == Yields::Type && value != Term::TOP)
            .map(|value| self.liveness.parser().print(value));
        self.add(Node { symbol: written.name.to_string(), type_text, complete, ..Node::default() })
    }

    fn terminal_node(&mut self, terminal: TerminalId, (start, end): (usize, usize), complete: bool) -> usize {
        let written = self.program.lexicon.terminal(terminal);
        let symbol = match written.foreign {
            Some(_) => format!("<{}>", written.source),
            None if written.is_literal => format!("'{}'", written.source),
            None => format!("/{}/", written.source),
        };
        let text = Some(String::from_utf8_lossy(&self.text[start..end]).into_owned());
        let extensible = !complete || end == self.text.len() && self.extensible.contains(&terminal);
        self.add(Node {
            symbol,
            text,
            span: (start < end).then_some((start, end)),
            complete,
            extensible,
            ..Node::default()
        })
    }

    /// The nonterminal that a vertex belongs to.
    fn nonterminal_of(&self, vertex: Vertex) -> Option<NonterminalId> {
        Some(match *self.liveness.parser().links(vertex).first()? {
            Link::Start(clause) => self.program.clauses[clause as usize].nonterminal,
            Link::Step(item, _) => self.program.clause_of(item.dot).nonterminal,
        })
    }

    fn closed_node(&mut self, child: Child) -> usize {
        if let Some(&known) = self.closed.get(&child) {
            return known;
        }
        let node = match child {
            Child::Word(terminal, (start, end)) => self.terminal_node(terminal, (start as usize, end as usize), true),
            Child::Node(vertex) => {
                let value = if let Vertex::Answer(_, _, answer) = vertex { Some(answer.value) } else { None };
                let node =
                    self.nonterminal_node(self.nonterminal_of(vertex).unwrap_or(self.program.start), value, true);
                self.unfilled.push((node, vertex));
                node
            }
        };
        self.closed.insert(child, node);
        node
    }

    fn complete_roots(&mut self, row: RowId) -> Vec<usize> {
        let mut roots = Vec::new();
        for answer in self.liveness.parser().chart.accepted(row).to_vec() {
            let vertex = Vertex::Answer(self.liveness.parser().chart.bottom(), 0, answer);
            if self.nonterminal_of(vertex) == Some(self.program.start_with_goal) {
                roots.extend(self.packings_of(vertex, &[], 0).into_iter().flat_map(|packing| packing.children));
            } else {
                roots.push(self.closed_node(Child::Node(vertex)));
            }
        }
        roots
    }

    /// Each way to the vertex, with the children of hidden nonterminals in their place, and then `tail`.
    fn packings_of(&mut self, vertex: Vertex, tail: &[usize], remaining: usize) -> Vec<Packing> {
        let mut packings: Vec<Packing> = Vec::with_capacity(1);
        let mut seen = FxHashSet::default();
        // Each way so far: the vertices still to be unfolded, the rightmost last, and the children, from the right.
        let mut ways = vec![(vec![vertex], Vec::new(), None)];
        let (mut steps, mut copied) = (0, 0);
        while let Some((mut pending, mut children, mut link)) = ways.pop().filter(|_| steps < PACKING_STEPS) {
            let mut clause = 0;
            while let Some(vertex) = pending.pop() {
                let links = self.liveness.parser().links(vertex);
                let (size, others) = (pending.len() + children.len() + 1, links.get(1..).unwrap_or_default());
                if link.is_none() && steps + ways.len() < PACKING_STEPS && !others.is_empty() {
                    let others = &others[..others.len().min((MOST_COPIED - copied) / size)];
                    copied += others.len() * size;
                    let way = |&other| ([&pending[..], &[vertex]].concat(), children.clone(), Some(other));
                    ways.extend(others.iter().rev().map(way));
                }
                steps += usize::from(!packings.is_empty());
                match link.take().or(links.first().copied()) {
                    None => {}
                    Some(Link::Start(started)) => clause = started,
                    Some(Link::Step(item, child)) => {
                        pending.push(Vertex::Item(item));
                        match child {
                            Child::Node(inner)
                                if self
                                    .nonterminal_of(inner)
                                    .is_some_and(|inner| self.program.nonterminal(inner).hidden) =>
                            {
                                pending.push(inner)
                            }
                            _ => children.push(child),
                        }
                    }
                }
            }
            let children: Vec<usize> =
                children.into_iter().rev().map(|child| self.closed_node(child)).chain(tail.iter().copied()).collect();
            let clause = &self.program.clauses[clause as usize];
            if packings.is_empty() && ways.is_empty() || seen.insert((clause.alternative, children.clone())) {
                self.node_bytes += size_of::<Packing>() + size_of_val(&children[..]) + 3 * ALLOCATION;
                packings.push(Packing {
                    alternative: clause.alternative,
                    rule: clause.label.as_deref().map(Into::into),
                    children,
                    remaining,
                });
            }
        }
        packings
    }

    fn start_spine(&mut self, item: Item, leaf: usize) {
        self.spine.push_back(Spine { item, tail: vec![leaf], remaining: 0, value: None });
    }

    /// Starts a spine at each item of the row that has prospects, and tells whether any has.
    fn open_row(&mut self, row: RowId) -> Result<bool> {
        let (program, before) = (self.program, self.spine.len());
        for item in self.liveness.parser().chart.scanners(row).to_vec() {
            if let (Next::Terminal { terminal, .. }, true) = (
                program.dot(item.dot).next,
                self.liveness.judge(program, State::Scanner(item), &mut 0)?.verdict != Verdict::Dead,
            ) {
                let leaf = self.terminal_node(terminal, (self.text.len(), self.text.len()), false);
                self.start_spine(item, leaf);
            }
        }
        for frame in self.liveness.parser().chart.frames(row).to_vec() {
            let (own, nonterminal) = (
                *self.liveness.parser().chart.frame(frame),
                self.liveness.parser().chart.closure_of(frame).calls[0].nonterminal,
            );
            if self.liveness.parser().chart.accepts(frame, 0) {
                let root = self.nonterminal_node(nonterminal, None, false);
                self.open.insert((frame, 0, None), root);
                self.spine.push_back(Spine {
                    item: Item { frame, call: 0, dot: Default::default(), state: Term::NONE },
                    tail: Vec::new(),
                    remaining: 0,
                    value: None,
                });
            }
            for item in self.liveness.parser().chart.waiting(frame).to_vec() {
                let alone = self.liveness.parser_mut().push(program, item, own.closure, own.input);
                if self.liveness.judge(program, State::Predicted(alone), &mut 0)?.verdict != Verdict::Dead {
                    let leaf = self.nonterminal_node(nonterminal, None, false);
                    self.start_spine(item, leaf);
                }
            }
        }
        Ok(self.spine.len() > before)
    }

    /// The same for a terminal that the text stops within.
    fn open_terminal(&mut self, thread: Thread) -> Result<()> {
        let Some(terminal) = self.liveness.parser().lexer.terminal(thread.lexer) else { return Ok(()) };
        let readers = self.liveness.parser().readers(self.program, thread.row);
        let items: Vec<Item> = readers.filter(|reader| reader.0 == terminal).map(|reader| reader.1).collect();
        let span = (self.text.len() - thread.captured(self.text).map_or(0, <[u8]>::len), self.text.len());
        let leaf = self.terminal_node(terminal, span, false);
        for item in items {
            let mut alone = thread;
            // The names that a terminal can become are those of the whole row.
            if matches!(self.program.dot(item.dot).next, Next::Terminal { capture: None, .. }) {
                alone.row = State::Scanner(item).row(self.program, self.liveness.parser_mut())?;
            }
            if prospect_of(&mut self.liveness, self.program, alone, self.text, Depth::Step)? != Verdict::Dead {
                self.start_spine(item, leaf);
            }
        }
        Ok(())
    }

    /// The value that an item's clause will have, if nothing to come can change it.
    fn certain_value(&mut self, item: Item, child: Option<Term>) -> Option<Term> {
        let (parser, program) = (self.liveness.parser_mut(), self.program);
        parser.terms.refuel();
        parser.work.bindings.reset(0);
        parser.load(program, item);
        if let (Next::Call { value: Some(slot), .. }, Some(child)) = (program.dot(item.dot).next, child) {
            parser.work.assign(&mut parser.terms, slot, child);
        }
        let Next::End { value, .. } = program.dots_of(program.clause_of(item.dot)).last()?.next else { return None };
        Some(parser.work.fill(&mut parser.terms, value)).filter(|&value| parser.terms.is_ground(value))
    }

    /// Adds a spine's clause to its open node, and goes on to that node's parents. Gives the node if it is a root.
    fn climb(&mut self, Spine { item, tail, remaining, value }: Spine) -> Vec<usize> {
        if item.state == Term::NONE {
            return self.open.get(&(item.frame, 0, None)).copied().into_iter().collect();
        }
        let (program, clause) = (self.program, self.program.clause_of(item.dot));
        let remaining = remaining + (clause.start.0 + clause.length - item.dot.0 - 1) as usize;
        let packings = self.packings_of(Vertex::Item(item), &tail, remaining);
        let key = (item.frame, item.call, self.certain_value(item, value));
        let (is_new, is_hidden) = (!self.open.contains_key(&key), program.nonterminal(clause.nonterminal).hidden);
        let node = if is_new { self.nonterminal_node(clause.nonterminal, key.2, false) } else { self.open[&key] };
        self.open.insert(key, node);
        let (tail, remaining) = if is_hidden {
            (packings.first().map_or(tail, |first| first.children.clone()), remaining)
        } else {
            (vec![node], 0)
        };
        self.nodes[node].packings.extend(packings);
        let chart = &self.liveness.parser().chart;
        if chart.accepts(item.frame, item.call) {
            return tail;
        }
        let floors = &chart.closure_of(item.frame).calls;
        let is_direct = |parent: &Item| {
            let detour = floors
                .get(parent.call as usize)
                .map(|call| call.floor.saturating_add(program.dot(parent.dot.next()).rest));
            parent.frame != item.frame || item.call != 0 && detour == Some(floors[item.call as usize].floor)
        };
        let parents = chart.consumers(item.frame, item.call).filter(|parent| is_new && is_direct(parent));
        self.spine.extend(parents.map(|item| Spine { item, tail: tail.clone(), remaining, value: key.2 }));
        Vec::new()
    }

    /// Gives each nonterminal the span of its first packing.
    fn set_spans(&mut self, roots: &[usize]) {
        let mut visited = vec![false; self.nodes.len()];
        let mut pending: Vec<(usize, bool)> =
            (0..self.nodes.len()).chain(roots.iter().copied()).map(|node| (node, false)).collect();
        while let Some((node, are_children_done)) = pending.pop() {
            let Some(first) = self.nodes[node].packings.first() else { continue };
            if are_children_done {
                let spans = first.children.iter().filter_map(|&child| self.nodes[child].span);
                self.nodes[node].span = spans.reduce(|left, right| (left.0, right.1));
            } else if !std::mem::replace(&mut visited[node], true) {
                pending.push((node, true));
                pending.extend(first.children.iter().map(|&child| (child, false)));
            }
        }
    }
}
