//! The shape of objects: which keys they may have, and what each key's value must be.

use std::sync::Arc;

use aufbau_engine::{Error, ErrorKind};
use smallvec::{SmallVec, smallvec};

use super::cases::Case;
use super::scalars::Common;
use super::{Progress, Solver, Strings};
use crate::schema::Result;
use crate::schema::formula::{Formula, Id, MemberRule, TextId};
use crate::schema::text::Pattern;
use crate::schema::value::{Avoid, Kind, Name, Value};
use crate::schema::work::Work;

/// The rank of a key that no `properties` lists.
pub(super) const UNRANKED: u32 = u32::MAX;

const MOST_BROKEN: usize = 32;

/// What is asked of the value under some key.
#[derive(Clone, Debug)]
pub(super) struct Member {
    pub(super) value: Id,
    /// For each rule that must be broken, what a value must satisfy to break it.
    pub(super) breaks: SmallVec<[Id; 2]>,
}

/// A key that the schema names.
#[derive(Clone, Debug)]
pub(in crate::schema) struct Slot {
    pub(in crate::schema) name: Name,
    pub(super) member: Member,
    /// Keys come in the order of their ranks. If the order is free, all have one rank.
    pub(super) rank: u32,
    /// The slots that must be there if this one is.
    pub(super) implies: Vec<u32>,
}

/// The keys without a slot that match the same patterns.
#[derive(Clone, Debug)]
pub(in crate::schema) struct Region {
    pub(in crate::schema) keys: Arc<Strings>,
    pub(super) member: Member,
}

#[derive(Clone, Debug)]
pub(in crate::schema) struct Objects {
    /// By name.
    pub(in crate::schema) slots: Vec<Slot>,
    pub(in crate::schema) regions: Vec<Region>,
    /// The names of the slots, if there are regions.
    pub(in crate::schema) names: Arc<[Value]>,
    /// Slots, in the order of the schema.
    pub(super) required: Vec<u32>,
    first_rank: u32,
    pub(super) has_implications: bool,
    /// How many rules some member must break.
    pub(super) broken: usize,
    pub(super) least: u32,
    pub(super) most: u32,
    except: Arc<[Value]>,
}

/// See [`Objects::listing`].
type Listing = (Vec<(Name, Id, bool)>, Option<Id>);

impl Progress {
    pub(super) fn has(&self, slot: u32) -> bool {
        self.marks[slot as usize / 32] >> (slot % 32) & 1 == 1
    }

    pub(super) fn mark(&mut self, slot: u32) {
        self.marks[slot as usize / 32] |= 1 << (slot % 32);
    }
}

impl Objects {
    pub(in crate::schema) fn slot(&self, name: &str) -> Option<u32> {
        self.slots.binary_search_by(|slot| (*slot.name).cmp(name)).ok().map(|slot| slot as u32)
    }

    /// The named keys in their order, each with its value and whether it is required, and if there are none the value of any
    /// other key. Gives nothing if more is asked of the keys than that.
    pub(in crate::schema) fn listing(&self) -> Option<Listing> {
        let is_plain = !self.has_implications && self.broken == 0 && self.except.is_empty();
        let mut named: Vec<(&Slot, u32)> = self.slots.iter().zip(0..).collect();
        named.sort_by_key(|named| named.0.rank);
        let mut required = self.required.clone();
        required.sort_unstable();
        let others = match &self.regions[..] {
            [all] if named.is_empty() && all.keys.sources.is_empty() => Some(all.member.value),
            [_, ..] if named.is_empty() => return None,
            _ => None,
        };
        let most = if others.is_some() { u32::MAX } else { named.len() as u32 };
        let listed = |(slot, number): (&Slot, u32)| {
            (slot.name.clone(), slot.member.value, required.binary_search(&number).is_ok())
        };
        (is_plain && self.least as usize <= required.len() && self.most >= most)
            .then(|| (named.into_iter().map(listed).collect(), others))
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Id> {
        let members =
            self.slots.iter().map(|slot| &slot.member).chain(self.regions.iter().map(|region| &region.member));
        members.flat_map(|member| [member.value].into_iter().chain(member.breaks.iter().copied()))
    }

    /// The keys of rivals get slots of their own, so that all keys of a region stay alike.
    pub(super) fn begin(own: &Arc<Self>, avoid: &Avoid, work: &mut Work) -> Result<(Arc<Self>, Progress)> {
        let rivals = avoid.clone().and(&own.except).containers(Kind::Object);
        work.spend(rivals.iter().map(|rival| 1 + rival.width() / 8).sum())?;
        let members =
            rivals.iter().flat_map(|rival| if let Value::Object(members) = rival { &members.parts[..] } else { &[] });
        let mut names: Vec<&Name> = members.map(|member| &member.0).filter(|name| own.slot(name).is_none()).collect();
        names.sort_unstable();
        names.dedup();
        let own = if names.is_empty() { own.clone() } else { Arc::new(own.naming(&names)) };
        let (marks, unbroken) = (smallvec![0; own.slots.len().div_ceil(32)], ((1_u64 << own.broken) - 1) as u32);
        let rank = own.first_rank;
        Ok((own, Progress { count: 0, marks, rank, unbroken, rivals }))
    }

    fn naming(&self, names: &[&Name]) -> Self {
        let mut own = self.clone();
        own.slots.extend(names.iter().filter_map(|&name| {
            let member = self.regions.iter().find(|region| region.keys.pattern.matches(name))?.member.clone();
            Some(Slot { name: name.clone(), member, rank: UNRANKED, implies: Vec::new() })
        }));
        own.slots.sort_by(|one, other| one.name.cmp(&other.name));
        let moved: Vec<u32> = self.slots.iter().filter_map(|slot| own.slot(&slot.name)).collect();
        let references = own.required.iter_mut().chain(own.slots.iter_mut().flat_map(|slot| &mut slot.implies));
        references.for_each(|slot| *slot = moved[*slot as usize]);
        own.names = own.slots.iter().map(|slot| Value::String(slot.name.clone())).collect();
        own
    }

    /// The slots that must still come, as far as those that are there say so. They may repeat.
    pub(in crate::schema) fn missing(&self, progress: &Progress) -> impl Iterator<Item = u32> {
        let present =
            (0..).zip(&self.slots).take_while(|_| self.has_implications).filter(|(slot, _)| progress.has(*slot));
        self.required
            .iter()
            .chain(present.flat_map(|(_, slot)| &slot.implies))
            .copied()
            .filter(|&slot| !progress.has(slot))
    }

    pub(super) fn may_close(&self, progress: &Progress) -> bool {
        progress.count >= self.least
            && progress.unbroken == 0
            && self.missing(progress).next().is_none()
            && !progress.rivals.iter().any(|rival| matches!(rival, Value::Object(rest) if rest.parts.is_empty()))
    }
}

/// The atoms of a case, sorted by what they say.
#[derive(Default)]
struct Demands {
    kept: Vec<Arc<MemberRule>>,
    broken: Vec<Arc<MemberRule>>,
    required: Vec<Name>,
    forbidden: Vec<Name>,
    implications: Vec<(Name, Name)>,
}

impl Solver {
    fn demands(&mut self, case: &Case) -> Result<Option<(Demands, Common)>> {
        let (common, mut own) = (self.common(Kind::Object, case)?, Demands::default());
        for &(id, holds) in case {
            match (self.formulas.get(id), holds) {
                (Formula::Members(rule), true) => own.kept.push(rule.clone()),
                (Formula::Members(rule), false) => own.broken.push(rule.clone()),
                (Formula::Has(name), true) => own.required.push(name.clone()),
                (Formula::Has(name), false) => own.forbidden.push(name.clone()),
                (Formula::Implies(name, needed), _) => own.implications.push((name.clone(), needed.clone())),
                _ => {}
            }
        }
        own.forbidden.sort_unstable();
        let least = common.least.max(own.required.len() as u32).max(u32::from(!own.broken.is_empty()));
        Ok((least <= common.most).then_some((own, common)))
    }

    fn value_under(&mut self, demands: &Demands, name: &Name) -> Result<Id> {
        self.work.spend(demands.kept.iter().map(|rule| 2 + rule.patterns.len() * (1 + name.len() / 8)).sum())?;
        if demands.forbidden.binary_search(name).is_ok() {
            return Ok(Id::FALSE);
        }
        let parts: SmallVec<[Id; 4]> = demands.kept.iter().map(|rule| self.formulas.for_key(rule, name)).collect();
        Ok(if let [only] = parts[..] { only } else { self.formulas.all(parts) })
    }

    pub(super) fn may_be_object(&mut self, case: &Case, depth: u8) -> Result<bool> {
        let Some((demands, _)) = self.demands(case)? else { return Ok(false) };
        for name in &demands.required {
            let value = self.value_under(&demands, name)?;
            if !self.may_hold(value, depth)? {
                return Ok(false);
            }
        }
        'broken: for rule in &demands.broken {
            let is_closed = |rule: &&Arc<MemberRule>| rule.patterns.is_empty() && rule.other == Id::FALSE;
            let is_open = rule.patterns.is_empty() && rule.other == Id::TRUE;
            let Some(listing) = demands.kept.iter().find(is_closed).or(is_open.then_some(rule)) else { continue };
            for (name, ..) in &listing.names {
                let (value, kept) = (self.value_under(&demands, name)?, self.formulas.for_key(rule, name));
                let broken = self.formulas.not(kept);
                let breaking = self.formulas.both(value, broken);
                if self.may_hold(breaking, depth)? {
                    continue 'broken;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    pub(super) fn objects(&mut self, case: &Case) -> Result<Option<Arc<Objects>>> {
        let Some((demands, Common { except, least, most, .. })) = self.demands(case)? else { return Ok(None) };
        if demands.broken.len() > MOST_BROKEN {
            self.blamed.extend(case.iter().map(|atom| atom.0));
            let message =
                format!("an object would have to differ from over {MOST_BROKEN} schemas that it is much like");
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let mut names: Vec<(&Name, u32)> = Vec::new();
        for rule in &demands.kept {
            let earlier = names.len() as u32;
            names.extend(rule.names.iter().map(|(name, _, rank)| (name, rank.map_or(UNRANKED, |rank| earlier + rank))));
        }
        let others = demands.broken.iter().flat_map(|rule| &rule.names).map(|name| &name.0);
        let pairs = demands.implications.iter().flat_map(|(name, needed)| [name, needed]);
        names.extend(
            others.chain(pairs).chain(&demands.required).chain(&demands.forbidden).map(|name| (name, UNRANKED)),
        );
        self.work.spend(20 + names.len() * (6 + demands.broken.len()))?;
        names.sort();
        names.dedup_by_key(|name| name.0);
        let mut slots = Vec::with_capacity(names.len());
        for &(name, rank) in &names {
            let breaks = demands.broken.iter().map(|rule| {
                let kept = self.formulas.for_key(rule, name);
                self.formulas.not(kept)
            });
            let (breaks, rank) = (breaks.collect(), if self.options.keeps_key_order { rank } else { UNRANKED });
            let member = Member { value: self.value_under(&demands, name)?, breaks };
            slots.push(Slot { name: name.clone(), member, rank, implies: Vec::new() });
        }
        let slot = |name: &Name| names.partition_point(|known| known.0 < name);
        demands.implications.iter().for_each(|(name, needed)| slots[slot(name)].implies.push(slot(needed) as u32));
        let mut required: Vec<u32> = demands.required.iter().map(|name| slot(name) as u32).collect();
        required.sort_unstable_by_key(|&slot| (names[slot as usize].1, slot));
        let regions = self.regions(&demands)?;
        let names =
            slots.iter().take_while(|_| !regions.is_empty()).map(|slot| Value::String(slot.name.clone())).collect();
        let (has_implications, broken) = (!demands.implications.is_empty(), demands.broken.len());
        self.bytes += slots.len() * (size_of::<Slot>() + size_of::<Value>()) + regions.len() * 256;
        let first_rank = slots.iter().map(|slot| slot.rank).min().unwrap_or(UNRANKED);
        Ok(Some(Arc::new(Objects {
            slots,
            regions,
            names,
            required,
            first_rank,
            has_implications,
            broken,
            least,
            most,
            except,
        })))
    }

    fn regions(&mut self, demands: &Demands) -> Result<Vec<Region>> {
        let rules = || demands.kept.iter().chain(&demands.broken);
        let mut texts: Vec<TextId> = rules().flat_map(|rule| &rule.patterns).map(|pattern| pattern.0).collect();
        texts.sort_unstable();
        texts.dedup();
        if demands.kept.iter().any(|rule| rule.patterns.is_empty() && rule.other == Id::FALSE) {
            return Ok(Vec::new());
        }
        let mut parts: Vec<Vec<(TextId, bool)>> = vec![Vec::new()];
        for text in texts {
            for sources in std::mem::take(&mut parts) {
                for holds in [true, false] {
                    let sources = [&sources[..], &[(text, holds)]].concat();
                    parts.extend((self.product(&sources)?.size() > 0).then_some(sources));
                }
            }
        }
        let mut regions = Vec::new();
        for sources in parts {
            self.work.spend(10 + rules().map(|rule| 1 + rule.patterns.len()).sum::<usize>())?;
            let mut asked: SmallVec<[Id; 4]> = SmallVec::new();
            for rule in rules() {
                let matched = rule.patterns.iter().filter(|pattern| sources.binary_search(&(pattern.0, true)).is_ok());
                let matched: SmallVec<[Id; 4]> = matched.map(|pattern| pattern.1).collect();
                asked.push(if matched.is_empty() { rule.other } else { self.formulas.all(matched) });
            }
            let (kept, broken) = asked.split_at(demands.kept.len());
            let breaks = broken.iter().map(|&kept| self.formulas.not(kept)).collect();
            let (member, dfa) =
                (Member { value: self.formulas.all(kept.iter().copied()), breaks }, self.product(&sources)?);
            if let Some(pattern) = Pattern::new(dfa, 0, u32::MAX, &mut self.work)?.filter(|_| member.value != Id::FALSE)
            {
                regions.push(Region { keys: Arc::new(Strings { pattern, except: Arc::default(), sources }), member });
            }
        }
        Ok(regions)
    }
}
