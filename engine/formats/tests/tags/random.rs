//! Random formats over a tiny alphabet, in which triggers, ends and excluded texts overlap in every way.

use std::collections::BTreeSet;

use aufbau_engine::{Constraint, Matcher, MatcherOptions, Outcome, Status, Vocabulary};
use fastrand::Rng;
use serde_json::{Value, json};

use crate::{load, reader, status};

const LETTERS: [&str; 3] = ["a", "b", "é"];

fn word(random: &mut Rng, shortest: usize) -> String {
    (0..random.usize(shortest..=3)).map(|_| LETTERS[random.usize(..3)]).collect()
}

fn some<T>(random: &mut Rng, fewest: usize, mut make: impl FnMut(&mut Rng) -> T) -> Vec<T> {
    (0..random.usize(fewest..=2)).map(|_| make(random)).collect()
}

fn tag(random: &mut Rng, trigger: &str, depth: usize) -> Value {
    let (begin, ends) = (trigger.to_owned() + ["", "a"][random.usize(..2)], some(random, 1, |random| word(random, 0)));
    json!({"type": "tag", "begin": begin, "content": format(random, depth), "end": ends})
}

fn format(random: &mut Rng, depth: usize) -> Value {
    let (inner, excludes) = (depth.saturating_sub(1), some(random, 0, |random| word(random, 1)));
    let (one, first) = (random.bool(), random.bool());
    match random.usize(..if depth == 0 { 3 } else { 10 }) {
        0 => json!({"type": "const_string", "value": word(random, 0)}),
        1 => json!({"type": "any_text", "excludes": excludes}),
        2 => json!({"type": "any_text", "excludes": excludes, "max_chars": random.u32(..4) * if one { 1 } else { 4 }}),
        3 => json!({"type": "sequence", "elements": [format(random, inner), format(random, inner)]}),
        4 => json!({"type": "or", "elements": some(random, 1, |random| format(random, inner))}),
        5 => tag(random, "", inner),
        6 => {
            let least = random.i32(0..3);
            let most = if one { -1 } else { least + random.i32(0..2) };
            json!({"type": "repeat", "min": least, "max": most, "content": format(random, inner)})
        }
        7 => json!({"type": "tags_with_separator", "tags": some(random, 1, |random| tag(random, "", inner)),
                    "separator": word(random, 0), "at_least_one": one, "stop_after_first": first}),
        8 => {
            let trigger = word(random, 1);
            json!({"type": "triggered_tags", "tags": some(random, 1, |random| tag(random, &trigger, inner)),
                   "triggers": [trigger], "excludes": excludes, "at_least_one": one, "stop_after_first": first})
        }
        _ => {
            json!({"type": "dispatch", "rules": some(random, 1, |random| json!([word(random, 1), format(random, inner)])),
                    "loop": one, "excludes": excludes})
        }
    }
}

/// The offsets in `text` at which a format can end.
type Offsets = BTreeSet<usize>;

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn texts(value: &Value) -> Vec<&str> {
    list(value).iter().filter_map(Value::as_str).collect()
}

struct Reference<'a>(&'a str);

impl Reference<'_> {
    fn literal(&self, literal: &str, from: &Offsets) -> Offsets {
        from.iter().filter(|&&from| self.0[from..].starts_with(literal)).map(|from| from + literal.len()).collect()
    }

    fn stretches(&self, from: usize) -> impl Iterator<Item = (&str, usize)> {
        (from..=self.0.len()).filter_map(move |to| Some((self.0.get(from..to)?, to)))
    }

    fn free(&self, excludes: &[&str], most: usize, from: &Offsets) -> Offsets {
        let fits = |text: &str| text.chars().count() <= most && !excludes.iter().any(|one| text.contains(one));
        from.iter().flat_map(|&from| self.stretches(from)).filter(|(text, _)| fits(text)).map(|(_, to)| to).collect()
    }

    /// Where `trigger` ends, if it has begun by the start of the first trigger to end, and no excluded text has come.
    fn triggered(&self, trigger: &str, triggers: &[&str], excludes: &[&str], from: &Offsets) -> Offsets {
        let start_of_first = |text: &str| {
            let found = |one: &&str| text.find(one).map(|start| (start + one.len(), start));
            triggers.iter().filter_map(found).min().unwrap().1
        };
        let fires = |text: &str| {
            text.ends_with(trigger)
                && text.len() - trigger.len() <= start_of_first(text)
                && !excludes.iter().any(|one| text.contains(one))
        };
        from.iter().flat_map(|&from| self.stretches(from)).filter(|(text, _)| fires(text)).map(|(_, to)| to).collect()
    }

    fn tags(&self, tags: &[Value], skipped: usize, from: &Offsets) -> Offsets {
        let of_tag = |tag: &Value| {
            let ends = texts(&tag["end"]);
            let begun = self.literal(&tag["begin"].as_str().unwrap()[skipped..], from);
            let filled = self.read(&tag["content"], &ends, &begun);
            ends.iter().flat_map(|end| self.literal(end, &filled)).collect::<Offsets>()
        };
        tags.iter().flat_map(of_tag).collect()
    }

    fn any_number(mut reached: Offsets, again: impl Fn(&Offsets) -> Offsets) -> Offsets {
        loop {
            let more = &reached | &again(&reached);
            if more == std::mem::replace(&mut reached, more.clone()) {
                return reached;
            }
        }
    }

    fn read(&self, format: &Value, ends: &[&str], from: &Offsets) -> Offsets {
        let (at_least_one, only_first) = (format["at_least_one"] == true, format["stop_after_first"] == true);
        let (own, tags) = (texts(&format["excludes"]), list(&format["tags"]));
        let excludes: Vec<&str> = own.iter().chain(ends).copied().filter(|text| !text.is_empty()).collect();
        let dispatch = |from: Offsets, stops: &[&str], goes_on: bool, once: &dyn Fn(&Offsets) -> Offsets| match goes_on
        {
            true => self.free(stops, usize::MAX, &Self::any_number(from, once)),
            false => &self.free(stops, usize::MAX, &from) | &once(&from),
        };
        match format["type"].as_str().unwrap() {
            "const_string" => self.literal(format["value"].as_str().unwrap(), from),
            "any_text" => {
                self.free(&excludes, format["max_chars"].as_u64().map_or(usize::MAX, |most| most as usize), from)
            }
            "sequence" => list(&format["elements"]).iter().fold(from.clone(), |from, one| self.read(one, ends, &from)),
            "or" => list(&format["elements"]).iter().flat_map(|one| self.read(one, ends, from)).collect(),
            "tag" => self.tags(std::slice::from_ref(format), 0, from),
            "repeat" => {
                let (least, most) = (format["min"].as_i64().unwrap(), format["max"].as_i64().unwrap());
                let once = |from: &Offsets| self.read(&format["content"], ends, from);
                let needed = (0..least).fold(from.clone(), |from, _| once(&from));
                match most {
                    -1 => Self::any_number(needed, once),
                    _ => (least..most).fold(needed, |from, _| &from | &once(&from)),
                }
            }
            "tags_with_separator" => {
                let again =
                    |from: &Offsets| self.tags(tags, 0, &self.literal(format["separator"].as_str().unwrap(), from));
                let first = self.tags(tags, 0, from);
                let all = if only_first { first } else { Self::any_number(first, again) };
                if at_least_one { all } else { &all | from }
            }
            "triggered_tags" if at_least_one && only_first => self.tags(tags, 0, from),
            "triggered_tags" => {
                let triggers = texts(&format["triggers"]);
                let once = |from: &Offsets| {
                    self.tags(tags, triggers[0].len(), &self.triggered(triggers[0], &triggers, &excludes, from))
                };
                let from = if at_least_one { self.tags(tags, 0, from) } else { from.clone() };
                dispatch(from, &[&excludes[..], &triggers].concat(), !only_first, &once)
            }
            _ => {
                let rules = list(&format["rules"]);
                let triggers: Vec<&str> = rules.iter().filter_map(|rule| rule[0].as_str()).collect();
                let once = |from: &Offsets| {
                    let after = |(rule, trigger): (&Value, &&str)| {
                        self.read(&rule[1], ends, &self.triggered(trigger, &triggers, &own, from))
                    };
                    rules.iter().zip(&triggers).flat_map(after).collect()
                };
                dispatch(from.clone(), &[&own[..], &triggers].concat(), format["loop"] == true, &once)
            }
        }
    }
}

fn is_valid(format: &Value, text: &str) -> bool {
    Reference(text).read(format, &[], &Offsets::from([0])).contains(&text.len())
}

fn all_texts(letters: &[&str], longest: usize) -> Vec<String> {
    let longer = |texts: Vec<String>| {
        texts.iter().flat_map(|text| letters.iter().map(move |one| format!("{text}{one}"))).collect()
    };
    std::iter::successors(Some(vec![String::new()]), |texts| Some(longer(texts.clone())))
        .take(longest + 1)
        .flatten()
        .collect()
}

#[test]
fn a_text_is_valid_as_the_reference_says_and_a_partial_one_can_be_finished() {
    let texts = all_texts(&LETTERS, 5);
    for seed in 0..200 {
        let format = format(&mut Rng::with_seed(seed), 2);
        let mut reader = reader(&load(&format).unwrap());
        for text in &texts {
            let status = status(&mut reader, text);
            assert_eq!(status == Status::Valid, is_valid(&format, text), "{text:?} in {format}");
            if status == Status::Partial {
                let Outcome::Success { text: whole, .. } = reader.shortest().unwrap() else {
                    panic!("{text:?} in {format}")
                };
                assert!(is_valid(&format, &whole), "{whole:?} in {format}");
            }
        }
    }
}

#[test]
fn masks_agree_with_the_status_and_budgets_are_kept() {
    let mut tokens: Vec<Vec<u8>> = all_texts(&["a", "b", "é", " "], 3).into_iter().map(String::into_bytes).collect();
    tokens
        .extend([&b"\xC3"[..], b"\xA9", b"\xA8", b"a\xC3", b" \xC3", b"\xA9a", b"\xFF", "è".as_bytes()].map(Vec::from));
    let vocabulary = Vocabulary::new(&tokens, &[0]).unwrap();
    for seed in 0..200 {
        let mut random = Rng::with_seed(seed);
        let format = format(&mut random, 2);
        let grammar = load(&format).unwrap();
        let (constraint, mut reader) = (Constraint::new(&grammar, &vocabulary).unwrap(), reader(&grammar));
        let (mut matcher, mut text) = (Matcher::new(&constraint, &MatcherOptions::default()).unwrap(), Vec::new());
        for _ in 0..8 {
            let allowed = matcher.allowed_tokens().unwrap();
            for (token, bytes) in (0..).zip(&tokens) {
                let status = status(&mut reader, [&text[..], bytes].concat());
                let expected = if token == 0 { status == Status::Valid } else { status != Status::Invalid };
                assert_eq!(allowed.contains(&token), expected, "{bytes:?} after {text:?} in {format}");
            }
            let Some(token) = random.choice(allowed).filter(|&token| token != 0) else { break };
            matcher.accept_token(token).unwrap();
            text.extend(&tokens[token as usize]);
        }
        let budget = (1..100).find(|&budget| matcher.set_token_budget(budget).is_ok()).unwrap() + random.usize(..3);
        matcher.set_token_budget(budget).unwrap();
        let ended = (0..budget).any(|_| {
            let token = random.choice(matcher.allowed_tokens().unwrap()).unwrap();
            matcher.accept_token(token).unwrap();
            text.extend(&tokens[token as usize]);
            token == 0
        });
        assert!(ended && is_valid(&format, str::from_utf8(&text).unwrap()), "{text:?} in {format}");
    }
}
