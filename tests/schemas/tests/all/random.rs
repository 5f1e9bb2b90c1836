//! Generated schemas, judged by Python's `jsonschema`.

use aufbau_engine::{Constraint, Grammar, Status};
use aufbau_engine_tests::{check, matcher, scaled, shortest, sliced_vocabulary, walk};
use aufbau_schema_tests::{instance, judge, load, reader, schema, spelling};
use fastrand::Rng;

/// A schema that loads, or else has no instance. The only other error that is allowed is the one that the manual names.
pub fn generated(seed: u64, settings: &str) -> Option<(String, Option<Grammar>, Rng)> {
    let mut rng = Rng::with_seed(seed);
    let schema = schema(&mut rng);
    match load(&schema, settings) {
        Ok(grammar) => Some((schema, Some(grammar), rng)),
        Err(error) if error.message().contains("has no instance") => Some((schema, None, rng)),
        Err(error) if error.message().contains("some item comes twice") => None,
        Err(error) => panic!("seed {seed}: {error}\n{schema}"),
    }
}

pub fn texts(rng: &mut Rng, count: usize) -> Vec<String> {
    let text = |_| {
        let value = instance(rng, 2);
        spelling(rng, &value)
    };
    (0..count).map(text).collect()
}

/// `jobs` has each schema with its texts, and `ours` the verdicts on them.
fn agree(jobs: &[(String, Vec<String>)], ours: &[Vec<bool>]) {
    for ((job, ours), theirs) in jobs.iter().zip(ours).zip(judge(jobs).unwrap_or_default()) {
        for ((text, ours), theirs) in job.1.iter().zip(ours).zip(theirs) {
            assert_eq!(*ours, theirs, "{text} under {}", job.0);
        }
    }
}

#[test]
fn verdicts_are_those_of_jsonschema() {
    let (mut jobs, mut ours) = (Vec::new(), Vec::<Vec<bool>>::new());
    for (schema, grammar, mut rng) in (0..scaled(600) as u64).filter_map(|seed| generated(seed, "")) {
        let (texts, mut reader) = (texts(&mut rng, 60), grammar.as_ref().map(reader));
        let is_valid = |text| reader.as_mut().is_some_and(|reader| check(reader, text).status == Status::Valid);
        ours.push(texts.iter().map(is_valid).collect());
        jobs.push((schema, texts));
    }
    let valid = ours.iter().flatten().filter(|&&valid| valid).count();
    assert!((jobs.len() * 10..jobs.len() * 50).contains(&valid), "{valid} are valid");
    agree(&jobs, &ours);
}

#[test]
fn every_partial_text_has_a_completion() {
    let mut jobs = Vec::new();
    for seed in 0..scaled(300) as u64 {
        let settings = ["", "", "key_order=schema", "numbers=plain whitespace=0"][seed as usize % 4];
        let Some((schema, Some(grammar), mut rng)) = generated(1_000_000 + seed, settings) else { continue };
        let (mut reader, mut completions) = (reader(&grammar), Vec::new());
        for text in texts(&mut rng, 20) {
            let live = check(&mut reader, &text).offset.unwrap_or(text.len());
            for length in [live, rng.usize(..=live)] {
                let prefix = &text.as_bytes()[..length];
                let whole =
                    shortest(&mut reader, prefix).unwrap_or_else(|| panic!("{length} bytes of {text} under {schema}"));
                assert!(whole.as_bytes().starts_with(prefix));
                completions.push(whole);
            }
        }
        jobs.push((schema, completions));
    }
    agree(&jobs, &jobs.iter().map(|job| vec![true; job.1.len()]).collect::<Vec<_>>());
}

#[test]
fn walks_under_a_budget_end_in_an_instance() {
    let mut jobs = Vec::new();
    for seed in 0..scaled(200) as u64 {
        let settings = ["whitespace=1", "key_order=schema whitespace=0", ""][seed as usize % 3];
        let Some((schema, Some(grammar), mut rng)) = generated(2_000_000 + seed, settings) else { continue };
        let vocabulary = sliced_vocabulary(&texts(&mut rng, 40), 300, &mut rng);
        let (constraint, mut ends) = (Constraint::new(&grammar, &vocabulary).unwrap(), Vec::new());
        for spare in [0, 1, 3, 8, 20, 40] {
            let mut matcher = matcher(&constraint, &[]);
            let least = vocabulary.tokenize(matcher.shortest_completion().unwrap().unwrap()).unwrap().len() + 1;
            matcher.set_token_budget(least + spare).unwrap_or_else(|error| panic!("{schema}: {error}"));
            assert!(walk(&mut matcher, &vocabulary, &mut rng) <= least + spare, "{schema}");
            ends.push(String::from_utf8(matcher.text().to_vec()).unwrap());
        }
        jobs.push((schema, ends));
    }
    agree(&jobs, &jobs.iter().map(|job| vec![true; job.1.len()]).collect::<Vec<_>>());
}
