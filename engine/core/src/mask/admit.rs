//! Decides which tokens get into a mask, given the states that they lead to.
//!
//! Most are let in at once, on the summaries' word. The rest wait until the end, when many have got in by another reading.

use super::bits::{self, TokenSet};
use super::groups::{GroupId, Groups};
use super::policy::{Allowance, Policy};
use super::vocabulary::Vocabulary;
use super::weights::{Weight, Weights};
use crate::error::Result;
use crate::liveness::{Depth, Finding, Liveness, State, Verdict, Witness, lays_out};
use crate::program::Program;

/// Tokens that lead to one state.
#[derive(Clone, Debug)]
pub(super) enum Tokens {
    /// With any text, or with a new one after this many bytes.
    Group(GroupId, Option<usize>),
    /// On the way to one special text, which has at most this many bytes more.
    Towards(TokenSet, usize),
}

struct Offer {
    state: State,
    tokens: Tokens,
    is_doubtful: bool,
}

/// The mask so far.
pub(super) struct Admission<'a> {
    pub(super) program: &'a Program,
    pub(super) vocabulary: &'a Vocabulary,
    pub(super) liveness: &'a mut Liveness,
    pub(super) groups: &'a mut Groups,
    pub(super) weights: &'a mut Weights,
    pub(super) policy: Policy,
    pub(super) mask: &'a mut [u32],
    /// A token, and the witnesses that have let it in.
    pub(super) watched: Option<(u32, Vec<Witness>)>,
    postponed: Vec<Offer>,
    undecided: Vec<TokenSet>,
}

impl<'a> Admission<'a> {
    pub(super) fn new(
        (program, vocabulary): (&'a Program, &'a Vocabulary),
        (liveness, groups, weights): (&'a mut Liveness, &'a mut Groups, &'a mut Weights),
        policy: Policy,
        mask: &'a mut [u32],
    ) -> Self {
        Self {
            program,
            vocabulary,
            liveness,
            groups,
            weights,
            policy,
            mask,
            watched: None,
            postponed: Vec::new(),
            undecided: Vec::new(),
        }
    }

    /// A quick test for whether all of the tokens are in the mask.
    #[inline]
    pub(super) fn has(&self, tokens: &Tokens) -> bool {
        match tokens {
            Tokens::Group(group, _) => self.groups.is_added(*group),
            Tokens::Towards(tokens, _) => tokens.is_within(self.mask),
        }
    }

    pub(super) fn set_of<'b>(&'b self, tokens: &'b Tokens) -> &'b TokenSet {
        match tokens {
            Tokens::Group(group, _) => &self.groups.group(*group).tokens,
            Tokens::Towards(tokens, _) => tokens,
        }
    }

    /// `finding` is what a glance at `state` gave. In a doubtful state a step has been let through unchecked.
    #[inline]
    pub(super) fn offer(&mut self, state: State, finding: Finding, tokens: Tokens, is_doubtful: bool) {
        let is_plain = finding.is_live() && !is_doubtful && !self.program.lexicon.may_jam;
        let is_settled = self.has(&tokens)
            || finding.verdict == Verdict::Dead
            || is_plain && self.add_if_all_fit(finding.witness, &tokens);
        if !is_settled {
            self.postponed.push(Offer { state, tokens, is_doubtful });
        }
    }

    /// Whether a witness fits after `rest` more tokens, given a current text of at most that many bytes.
    #[inline]
    pub(super) fn fits(&mut self, allowance: &Allowance, witness: Witness, rest: usize, current: usize) -> bool {
        let weight = self.weights.of(self.program, self.vocabulary, self.liveness, witness);
        rest + weight.tokens(self.program, allowance, current) <= allowance.tokens
    }

    #[inline]
    pub(super) fn weigh(&mut self, witness: Witness) -> Weight {
        self.weights.of(self.program, self.vocabulary, self.liveness, witness)
    }

    #[inline]
    fn add_if_all_fit(&mut self, witness: Witness, tokens: &Tokens) -> bool {
        self.add_with(Witness::EMPTY, witness, tokens)
    }

    /// Adds tokens whose witness comes in two parts, unless that might not fit after one of them.
    #[inline]
    pub(super) fn add_with(&mut self, inner: Witness, outer: Witness, tokens: &Tokens) -> bool {
        if let Some(allowance) = self.policy.allowance {
            let (rest, current) = match *tokens {
                Tokens::Towards(_, rest) => (rest, 0),
                Tokens::Group(group, _) if self.groups.group(group).is_foreign => return false,
                Tokens::Group(group, None) => (self.groups.group(group).unfinished, 0),
                Tokens::Group(group, Some(typed)) => {
                    let own = self.groups.group(group);
                    (own.unfinished + allowance.detour, typed + own.reach + allowance.detour)
                }
            };
            if rest + self.weigh(inner).and(self.weigh(outer)).tokens(self.program, &allowance, current)
                > allowance.tokens
            {
                return false;
            }
        }
        if self.watched.is_some() {
            let witness = self.liveness.join(inner, outer);
            self.note(&self.set_of(tokens).clone(), witness);
        }
        match tokens {
            Tokens::Group(group, _) => self.groups.add_to(*group, self.mask),
            Tokens::Towards(tokens, _) => tokens.add_to(self.mask),
        }
        true
    }

    pub(super) fn note(&mut self, tokens: &TokenSet, witness: Witness) {
        if let Some((_, witnesses)) = self.watched.as_mut().filter(|watched| tokens.contains(watched.0)) {
            witnesses.push(witness);
        }
    }

    /// Settles the offers that were put off. Returns whether an undecided one made a difference, or would have if the
    /// policy allowed it.
    pub(super) fn settle(&mut self) -> Result<bool> {
        let (mut offers, mut spent, work) = (std::mem::take(&mut self.postponed), 0, self.program.limits.witness_work);
        let allowed = if self.program.traits.prompt_names {
            work.saturating_mul(4)
        } else if self.policy.insists() {
            work.saturating_mul(2)
        } else {
            work / 8
        };
        // Tokenizers give their commonest tokens the lowest ids.
        offers.sort_by_cached_key(|offer| self.set_of(&offer.tokens).iter().next());
        for Offer { state, tokens, is_doubtful } in offers {
            if self.has(&tokens) || self.set_of(&tokens).is_within(self.mask) {
                continue;
            }
            let finding = if spent < allowed {
                self.liveness.judge(self.program, state, &mut spent)?
            } else {
                self.liveness.glance(self.program, state)?
            };
            match finding.verdict {
                Verdict::Dead => {}
                Verdict::Live if !is_doubtful => self.add_live(state, finding.witness, &tokens)?,
                _ => self.undecided.push(self.set_of(&tokens).clone()),
            }
        }
        self.undecided.retain(|tokens| !tokens.is_within(self.mask));
        if !self.policy.insists() {
            self.undecided.iter().for_each(|tokens| tokens.add_to(self.mask));
        }
        Ok(!self.undecided.is_empty())
    }

    fn add_live(&mut self, state: State, mut witness: Witness, tokens: &Tokens) -> Result<()> {
        let (program, may_jam) = (self.program, self.program.lexicon.may_jam);
        if !may_jam && self.add_if_all_fit(witness, tokens) {
            return Ok(());
        }
        if let Some(allowance) = self.policy.allowance {
            let thrifty = self.liveness.economise(program, state)?;
            let mut weigh = |witness| {
                self.weights.of(program, self.vocabulary, self.liveness, witness).tokens(program, &allowance, 1)
            };
            if thrifty.is_live() && weigh(thrifty.witness) < weigh(witness) {
                witness = thrifty.witness;
            }
            if !may_jam && (self.add_if_all_fit(witness, tokens) || !self.fits(&allowance, witness, 0, 0)) {
                return Ok(());
            }
        }
        match *tokens {
            Tokens::Group(group, _) if !may_jam && self.groups.group(group).is_foreign => {
                self.add_by_price(witness, group)
            }
            Tokens::Group(group, typed) => self.add_by_endings(state, witness, group, typed),
            Tokens::Towards(ref tokens, rest) => {
                // A longer token leaves less of the text, but where it starts within that is not known here.
                if self.policy.allowance.is_some_and(|allowance| self.fits(&allowance, witness, rest, 0)) {
                    self.note(tokens, witness);
                    tokens.add_to(self.mask);
                }
                Ok(())
            }
        }
    }

    /// Adds the tokens of a foreign terminal after which both it and the witness fit in the budget.
    fn add_by_price(&mut self, witness: Witness, group: GroupId) -> Result<()> {
        let Some(allowance) = self.policy.allowance else { return Ok(()) };
        let longest = self.groups.longest_finish(&mut self.liveness.parser_mut().lexer, group)?;
        if self.watched.is_none() && self.fits(&allowance, witness, longest, 0) {
            self.groups.add_to(group, self.mask);
            return Ok(());
        }
        for (price, tokens) in self.groups.prices(&mut self.liveness.parser_mut().lexer, group)?.iter() {
            if self.fits(&allowance, witness, *price, 0) {
                self.note(tokens, witness);
                tokens.add_to(self.mask);
            }
        }
        Ok(())
    }

    /// Sorts a group's tokens by the state that each leaves the lexer in.
    fn add_by_endings(&mut self, state: State, witness: Witness, group: GroupId, typed: Option<usize>) -> Result<()> {
        let program = self.program;
        for (ending, tokens) in self.groups.endings(&mut self.liveness.parser_mut().lexer, group)?.iter() {
            let lexer = &mut self.liveness.parser_mut().lexer;
            let (rest, mut witness) = (lexer.finish(*ending)?, witness);
            if program.lexicon.may_jam {
                let end = lexer.run(*ending, &rest)?;
                let between = if lexer.terminal(end).is_some() { lexer.after(end) } else { end };
                if !lays_out(self.liveness, program, between, witness)? {
                    let row = state.row(program, self.liveness.parser_mut())?;
                    let finding = self.liveness.judge_after(program, row, between, Depth::Step)?;
                    let is_dead = finding.verdict == Verdict::Dead && self.liveness.parser().lexer.has_one_end(*ending);
                    if !finding.is_live() {
                        self.undecided.extend((!is_dead).then(|| tokens.clone()));
                        continue;
                    }
                    witness = finding.witness;
                }
            }
            let Some(allowance) = self.policy.allowance else {
                tokens.add_to(self.mask);
                continue;
            };
            // A name that has to grow may be tokenized otherwise too, at worst with a token for each byte.
            let more = match typed {
                Some(_) => rest.len() + allowance.detour,
                None => self.vocabulary.tokenize(&rest).map_or(rest.len(), |tokens| tokens.len()),
            };
            let weight = self.weights.of(program, self.vocabulary, self.liveness, witness);
            let fits = |length: usize| {
                more + weight.tokens(program, &allowance, typed.map_or(0, |typed| typed + length + more))
                    <= allowance.tokens
            };
            if !fits(0) {
                continue;
            } else if typed.is_none() || !weight.depends_on_current() {
                tokens.add_to(self.mask);
            } else {
                tokens
                    .iter()
                    .filter(|&token| fits(self.vocabulary.token(token).len()))
                    .for_each(|token| bits::set(self.mask, token));
            }
            self.note(tokens, witness);
        }
        Ok(())
    }
}
