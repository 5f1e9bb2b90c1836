//! Gives each use of a terminal, and each gap, the form that the lexer leaves of it there. Uses share a form, and so a
//! name, where they can.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use super::grammar::{Ignored, Kind, Node};
use super::json;
use super::lexemes::{Contest, Lexemes, Manner};
use super::network::Point;
use super::rivals::{Follow, Rivals};
use super::spacing::{Side, Use};
use crate::grammars::Result;
use crate::grammars::auf::{Names, Production, Symbol};
use crate::grammars::expression::{Bounds, Expression};
use crate::grammars::regular::{Arena, Characters, Regular};
use crate::grammars::scanner::{Scanner, Span};

pub(super) struct Variants {
    /// What stands for each use.
    pub(super) symbols: FxHashMap<Use, Expression<Symbol>>,
    /// Those of the named terminals and of the gaps.
    pub(super) productions: Vec<Production>,
    /// If not, some terminals may ask for ignored text after them where llguidance does not.
    pub(super) is_exact: bool,
}

/// The uses that would like to share a form.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Family {
    /// A terminal, and the name that it goes by.
    Terminal(usize, Option<Span>),
    Gaps,
}

/// What one use needs, or several.
#[derive(Clone)]
struct Need {
    contest: Contest,
    follow: Follow,
    is_unaffected: bool,
}

pub(super) fn choose(
    uses: &[Use],
    rivals: &mut Rivals,
    names: &mut Names,
    scanner: &Scanner,
    arena: &mut Arena,
) -> Result<Variants> {
    let grammar = rivals.grammar;
    let ignored_first = arena.first(grammar.ignored_text())?;
    let gaps_merge = grammar.ignored.as_ref().is_some_and(|ignored| {
        ignored.only_once
            || arena.is_run_of_class(ignored.regular) && rivals.firsts.iter().all(|first| !first.meets(&ignored_first))
    });
    let mut chooser = Chooser {
        rivals,
        scanner,
        arena,
        lexemes: Lexemes::default(),
        everyone: FxHashMap::default(),
        ignored_first,
        gaps_merge,
        is_exact: true,
        endless: FxHashSet::default(),
    };
    let (mut families, mut numbers, mut seen) = (Vec::new(), FxHashMap::default(), FxHashSet::default());
    for &one in uses.iter().filter(|&&one| seen.insert(one)) {
        let (family, span) = chooser.family(one);
        let need = chooser.need(one, &family, &span).map_err(|error| scanner.placed(error, span.clone()))?;
        if matches!(one, Use::Terminal(node) if chooser.endless.contains(&node)) {
            continue;
        }
        let number = *numbers.entry(family.clone()).or_insert(families.len());
        families.extend((number == families.len()).then(|| (family, span, Vec::new())));
        families[number].2.push((one, need));
    }
    chooser.check_ends()?;
    let symbols = chooser.endless.iter().map(|&node| (Use::Terminal(node), Expression::NOTHING)).collect();
    let mut variants = Variants { symbols, productions: Vec::new(), is_exact: chooser.is_exact };
    for (family, span, needs) in families {
        for (form, members) in chooser.forms(&family, needs).map_err(|error| scanner.placed(error, span.clone()))? {
            let (name, body, span) = match &family {
                Family::Terminal(_, None) => (None, form, span.clone()),
                Family::Terminal(_, Some(name)) => (Some(names.take(&scanner.text[name.clone()])), form, name.clone()),
                Family::Gaps => (Some(names.take("_")), form.repeat(Bounds::OPTIONAL), span.clone()),
            };
            let symbol = name.clone().map_or_else(|| body.clone(), |name| Expression::Leaf(Symbol::Nonterminal(name)));
            variants.symbols.extend(members.into_iter().map(|member| (member, symbol.clone())));
            variants.productions.extend(name.map(|name| Production { name, body, span }));
        }
    }
    variants.productions.sort_by_key(|production| production.span.start);
    Ok(variants)
}

struct Chooser<'a, 'b> {
    rivals: &'a mut Rivals<'b>,
    scanner: &'a Scanner<'a>,
    arena: &'a mut Arena,
    lexemes: Lexemes,
    everyone: FxHashMap<Characters, [Regular; 2]>,
    ignored_first: Characters,
    /// Whether it can never matter that one gap follows another.
    gaps_merge: bool,
    is_exact: bool,
    /// The nodes of the terminals that can never end.
    endless: FxHashSet<usize>,
}

impl<'b> Chooser<'_, 'b> {
    fn ignored(&self) -> Option<&'b Ignored> {
        self.rivals.grammar.ignored.as_ref()
    }

    /// With the place to blame.
    fn family(&self, one: Use) -> (Family, Span) {
        if let Use::Terminal(node) = one
            && let Node::Terminal { terminal, span, name } = &self.rivals.grammar.nodes[node]
        {
            return (Family::Terminal(*terminal, name.clone()), span.clone());
        }
        (Family::Gaps, self.ignored().map_or(0..0, |ignored| ignored.span.clone()))
    }

    /// For each copy of a use: where its rivals are expected, and what follows it.
    fn sites(&mut self, one: Use) -> Result<Vec<(Point, Follow)>> {
        let (Use::Terminal(node) | Use::Gap(node, _) | Use::LastGap(node, _)) = one;
        let mut sites = Vec::new();
        for &(from, to) in &self.rivals.network.places[node] {
            let (before, after) = match one {
                Use::Terminal(_) => (from, to),
                Use::Gap(_, Side::Before) | Use::LastGap(_, Side::Before) => (from, from),
                Use::Gap(_, Side::After) | Use::LastGap(_, Side::After) => (to, to),
            };
            let (mut follow, can_end) = self.rivals.follow(after, self.arena)?;
            let gap_follows = match one {
                Use::Terminal(_) => follow != Follow::default(),
                Use::Gap(..) => false,
                Use::LastGap(..) => !self.gaps_merge,
            };
            if gap_follows {
                follow.characters = &follow.characters | &self.ignored_first;
            }
            follow.can_end |= can_end && !matches!(one, Use::Gap(..));
            if let Use::LastGap(..) = one {
                // Before a repetition, it stands for the case in which that takes no more turns.
                follow.add(&Follow { can_end: true, ..self.rivals.follow(to, self.arena)?.0 });
            }
            sites.push((before, follow));
        }
        Ok(sites)
    }

    fn unite(&mut self, rivals: impl IntoIterator<Item = usize>) -> [Regular; 2] {
        self.rivals.grammar.unite(rivals, self.arena)
    }

    /// Unites all terminals of the grammar that can begin with one of `first`.
    fn unite_all(&mut self, first: &Characters) -> Result<[Regular; 2]> {
        if let Some(&known) = self.everyone.get(first) {
            return Ok(known);
        }
        self.arena.spend(self.rivals.firsts.len())?;
        let all: Vec<_> =
            (0..self.rivals.firsts.len()).filter(|&rival| self.rivals.firsts[rival].meets(first)).collect();
        let united = self.unite(all);
        Ok(*self.everyone.entry(first.clone()).or_insert(united))
    }

    fn contest(&self, family: &Family, [greedy, lazy]: [Regular; 2], may_skip: bool) -> Contest {
        let terminals = &self.rivals.grammar.terminals;
        let ignored = self.rivals.grammar.ignored_text();
        let (own, manner) = match *family {
            Family::Terminal(terminal, _) if terminals[terminal].kind == Kind::Lazy => {
                (terminals[terminal].regular, Manner::Lazy)
            }
            Family::Terminal(terminal, _) => (terminals[terminal].regular, Manner::Greedy),
            Family::Gaps if self.ignored().is_some_and(|ignored| ignored.only_once) => (ignored, Manner::Greedy),
            Family::Gaps => (ignored, Manner::Run),
        };
        Contest { own, manner, greedy, lazy, ignored: if may_skip { ignored } else { Regular::NOTHING } }
    }

    /// Fails unless one form is right for every text that leads to the use.
    fn need(&mut self, one: Use, family: &Family, span: &Span) -> Result<Need> {
        let (first, kind) = match *family {
            Family::Terminal(terminal, _) => {
                (self.rivals.firsts[terminal].clone(), Some(&self.rivals.grammar.terminals[terminal].kind))
            }
            Family::Gaps => (self.ignored_first.clone(), None),
        };
        let meets_ignored = kind.is_some() && first.meets(&self.ignored_first);
        let at_start = self.ignored().is_some_and(|ignored| ignored.at_start);
        let sites = self.sites(one)?;
        let (mut all, mut follow, mut may_skip, mut is_unaffected) = (BTreeSet::new(), Follow::default(), false, true);
        for (point, after) in &sites {
            let skips = meets_ignored && (at_start || self.rivals.times(*point).1);
            follow.add(after);
            if let Some(Kind::Json(_)) = kind {
                let possible = self.rivals.possible(*point, &first, self.arena)?;
                self.check_json(&possible, &first, skips, after, span)?;
                continue;
            }
            // Mostly not even all terminals together make a difference, which is quicker to tell.
            let everyone = self.unite_all(&first)?;
            if self.lexemes.is_unaffected(self.contest(family, everyone, skips), after, self.arena)? {
                continue;
            }
            let possible = if everyone == [Regular::NOTHING; 2] {
                [].into()
            } else {
                self.rivals.possible(*point, &first, self.arena)?
            };
            let united = self.unite(possible.iter().copied());
            if !self.lexemes.is_unaffected(self.contest(family, united, skips), after, self.arena)? {
                all.extend(possible.iter().copied());
                (may_skip, is_unaffected) = (may_skip || skips, false);
            }
        }
        let united = self.unite(all.iter().copied());
        let contest = self.contest(family, united, may_skip);
        if is_unaffected {
            return Ok(Need { contest, follow, is_unaffected });
        }
        for (point, after) in &sites {
            let mut certain = Vec::new();
            for &rival in &all {
                certain.extend(self.rivals.is_certain(*point, Some(rival), self.arena)?.then_some(rival));
            }
            let united = self.unite(certain.iter().copied());
            let mildest = self.contest(family, united, may_skip && (at_start || !self.rivals.times(*point).0));
            if mildest == contest
                || self.lexemes.texts(mildest, after, self.arena)? == self.lexemes.texts(contest, after, self.arena)?
            {
                continue;
            }
            self.is_exact = false;
            if !self.can_be_set_apart(family, mildest, contest)? {
                let rival = all.iter().find(|rival| !certain.contains(rival));
                return Err(self.scanner.error(span.clone(), format!(
                    "what {} matches here depends on whether {} is expected too, which the text before it decides; that \
                     is not supported. Make the two differ in their first character, or join them in one terminal",
                    self.scanner.quoted(span),
                    rival.map_or("ignored text".into(), |&rival| self.describe(rival)),
                )));
            }
        }
        if let Use::Terminal(node) = one
            && self.lexemes.texts(contest, &follow, self.arena)?.labels().next().is_none()
        {
            self.endless.insert(node);
        }
        Ok(Need { contest, follow, is_unaffected })
    }

    /// Fails if each text of the grammar needs a terminal that can never end.
    fn check_ends(&self) -> Result<()> {
        let grammar = self.rivals.grammar;
        let Some(&first) = self.endless.iter().min() else { return Ok(()) };
        let has_text = grammar.least_set(|node| match &grammar.nodes[node] {
            Node::Terminal { .. } => usize::from(self.endless.contains(&node)),
            Node::Sequence(parts) => parts.len(),
            Node::Repeat(_, bounds) => bounds.least.min(1) as usize,
            Node::Rule(_) | Node::Choice(_) => 1,
        });
        if has_text[0] {
            return Ok(());
        }
        let span = self.family(Use::Terminal(first)).1;
        Err(self.scanner.error(
            span.clone(),
            format!(
                "{} can never end here, since the lexer reads on into all that may follow it, or another terminal ends \
             first. Keep what follows out of the terminals here, or use a `[lazy]` rule",
                self.scanner.quoted(&span),
            ),
        ))
    }

    /// Whether the two differ only in that one asks for ignored text after the terminal, where the other does not.
    fn can_be_set_apart(&mut self, family: &Family, mildest: Contest, strictest: Contest) -> Result<bool> {
        Ok(*family != Family::Gaps
            && !(&self.ignored_first - &self.lexemes.forbidden(strictest, self.arena)?).is_empty()
            && self.lexemes.language(mildest, self.arena)? == self.lexemes.language(strictest, self.arena)?)
    }

    fn describe(&self, wanted: usize) -> String {
        let spans = self.rivals.grammar.nodes.iter().filter_map(|node| match node {
            Node::Terminal { terminal, span, .. } if *terminal == wanted => Some(span),
            _ => None,
        });
        spans.take(1).map(|span| self.scanner.quoted(span)).collect()
    }

    /// The terminals within a JSON value are not known here, so none may compete with them.
    fn check_json(
        &mut self,
        rivals: &[usize],
        first: &Characters,
        skips: bool,
        follow: &Follow,
        span: &Span,
    ) -> Result<()> {
        let error = |message: &str| {
            let message = format!("{message}; that is not supported. A `type` in the schema may tell them apart");
            Err(self.scanner.error(span.clone(), message))
        };
        let grammar = self.rivals.grammar;
        for &rival in rivals.iter().filter(|&&rival| !matches!(grammar.terminals[rival].kind, Kind::Json(_))) {
            if !json::is_apart(first, grammar.terminals[rival].regular, self.arena)? {
                return error(&format!(
                    "{} is expected here too, and can begin like this JSON value",
                    self.describe(rival)
                ));
            }
        }
        if skips && !json::is_apart(first, grammar.ignored_text(), self.arena)? {
            return error("ignored text can begin like this JSON value");
        } else if json::continuations(first).meets(&follow.characters) {
            return error("what follows this JSON value can go on a number");
        }
        Ok(())
    }

    /// The forms of one family, each with the uses that get it.
    fn forms(&mut self, family: &Family, needs: Vec<(Use, Need)>) -> Result<Vec<(Expression<Symbol>, Vec<Use>)>> {
        let (mut guarded, mut others) = (Vec::new(), Vec::new());
        for (one, need) in needs {
            let looks_ahead = !need.is_unaffected
                && self.lexemes.texts(need.contest, &need.follow, self.arena)?.labels().any(|label| !label.is_empty());
            if looks_ahead { &mut guarded } else { &mut others }.push((one, need, looks_ahead));
        }
        // Only a named form is worth sharing at the price of a look-ahead that is not needed.
        let is_named = matches!(family, Family::Terminal(_, Some(_)));
        let mut forms: Vec<(Need, bool, Vec<Use>)> = Vec::new();
        'uses: for (one, need, looks_ahead) in guarded.into_iter().chain(others) {
            for (form, is_guarded, members) in &mut forms {
                self.arena.spend(1)?;
                let can_widen = *is_guarded && (looks_ahead || is_named);
                let fits = match form.is_unaffected || need.is_unaffected && !can_widen {
                    true => form.is_unaffected && need.is_unaffected,
                    false => {
                        let follow = if can_widen { &need.follow } else { &form.follow };
                        self.lexemes.texts(form.contest, follow, self.arena)?
                            == self.lexemes.texts(need.contest, &need.follow, self.arena)?
                    }
                };
                if fits {
                    if can_widen {
                        form.follow.add(&need.follow);
                    }
                    members.push(one);
                    continue 'uses;
                }
            }
            forms.push((need, looks_ahead, vec![one]));
        }
        forms.into_iter().map(|(need, _, members)| Ok((self.written(family, &need)?, members))).collect()
    }

    fn written(&mut self, family: &Family, need: &Need) -> Result<Expression<Symbol>> {
        if let Family::Terminal(terminal, _) = *family {
            match &self.rivals.grammar.terminals[terminal].kind {
                Kind::Json(schema) => {
                    return Ok(Expression::Leaf(Symbol::Json(schema.clone())));
                }
                Kind::Token(token) => return Ok(Expression::Leaf(Symbol::Token(token.clone()))),
                Kind::Greedy | Kind::Lazy => {}
            }
        }
        if need.is_unaffected {
            return Ok(Expression::Leaf(Symbol::pattern(need.contest.own)));
        }
        self.lexemes.patterns(need.contest, &need.follow, self.arena)
    }
}
