//! Checks the grammar of a real language against that language's own tool.
//!
//! Each language has a file in `tests/all` that fills in a [`Language`] and calls its `check_` methods, and
//! ordinary programs in `programs/NAME`. Counts are multiplied by `AUFBAU_TEST_SCALE`.

mod mutation;
mod sql;
mod tool;
mod walk;

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use aufbau_engine::{Constraint, ErrorKind, Grammar, Status, Synthesizer, Vocabulary};
use aufbau_engine_tests::{matcher, real_vocabulary, scaled, synthesizer};
use aufbau_reference::Rng;

pub use sql::install_sql;
pub use tool::{Sources, is_installed, skip};

static LLAMA: LazyLock<Option<Vocabulary>> = LazyLock::new(|| real_vocabulary("llama3"));

/// Asks the real tool about many texts at once. Gives, for each in turn, nothing or the tool's complaint.
pub type Judge = fn(&[String]) -> Vec<Result<(), String>>;

/// A grammar, and what it is checked against.
pub struct Language {
    /// The folder in `programs`.
    pub name: &'static str,
    /// The extension of the programs in it. Other files are left alone.
    pub extension: &'static str,
    /// The grammar under test.
    pub grammar: Grammar,
    /// The real tool.
    pub judge: Judge,
    /// The texts that end a comment or a string. Walks favour them there, or they would never get out.
    pub closers: &'static [&'static str],
    /// Keywords, operators, literals and phrases that mutants get in place of, or before, a program's own.
    pub stock: &'static [&'static str],
}

/// A built-in grammar.
pub fn built_in(name: &str) -> Grammar {
    aufbau_host::load_grammar(name, &Default::default()).unwrap_or_else(|error| panic!("{error}"))
}

impl Language {
    /// The ordinary programs, in the order of their files' names.
    pub fn programs(&self) -> Vec<String> {
        let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("programs").join(self.name);
        let entries = fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
        let mut paths: Vec<_> = entries.map(|entry| entry.expect("a readable folder").path()).collect();
        paths.retain(|path| path.extension().is_some_and(|extension| extension == self.extension));
        paths.sort();
        assert!(paths.len() >= 60, "{} has only {} programs", folder.display(), paths.len());
        paths.iter().map(|path| fs::read_to_string(path).expect("a readable program")).collect()
    }

    /// The tool accepts every ordinary program, and a matcher accepts each of its Llama 3 tokens in turn. Whole masks
    /// cost far more, so they are filled and looked at for one program in four, or for all from a scale of 4.
    pub fn check_programs(&self) {
        let programs = self.programs();
        self.assert_accepted("programs", &programs);
        let Some((vocabulary, constraint)) = self.constraint() else { return };
        let mut mask = vec![0_u32; vocabulary.mask_words()];
        for (index, program) in programs.iter().enumerate() {
            let mut matcher = matcher(&constraint, &[]);
            let tokens = vocabulary.tokenize(program).expect("every byte has a token");
            for token in tokens.into_iter().chain([vocabulary.end_tokens()[0]]) {
                let (text, next) = (lossy(matcher.text()), lossy(vocabulary.token(token)));
                if index % 4 < scaled(1) {
                    matcher.fill_mask(&mut mask).unwrap_or_else(|error| panic!("{error}, after\n{text}"));
                    assert!(walk::is_set(&mask, token), "{next:?} is masked after\n{text}");
                }
                matcher.accept_token(token).unwrap_or_else(|error| panic!("{error}: {next:?} after\n{text}"));
            }
        }
    }

    /// After `count` openings of the ordinary programs, a mask agrees with checking each of their tokens afresh. It never
    /// lacks one that has a completion, and has one that has none only where it counts a case as undecided.
    pub fn check_masks(&self, count: usize) {
        let Some((vocabulary, constraint)) = self.constraint() else { return };
        let (programs, mut synthesizer) = (self.programs(), synthesizer(&self.grammar, &[], ""));
        let spelled = programs.iter().map(|program| vocabulary.tokenize(program).expect("every byte has a token"));
        let programs: Vec<Vec<u32>> = spelled.collect();
        let (mut mask, mut rng) = (vec![0_u32; vocabulary.mask_words()], Rng::with_seed(0));
        let (mut allowed, mut refused) = (0, 0);
        for program in programs.iter().cycle().take(scaled(count)) {
            let mut matcher = matcher(&constraint, &[]);
            program[..rng.usize(..program.len())]
                .iter()
                .for_each(|&token| matcher.accept_token(token).expect("allowed"));
            let before = matcher.undecided_count();
            matcher.fill_mask(&mut mask).expect("a mask");
            for _ in 0..24 {
                let source = if rng.bool() { program } else { &programs[rng.usize(..programs.len())] };
                let token = source[rng.usize(..source.len())];
                let text = [matcher.text(), vocabulary.token(token)].concat();
                let undecided = synthesizer.undecided_count();
                let status = synthesizer.set_text(&text).and_then(|()| synthesizer.status()).expect("a status");
                match (walk::is_set(&mask, token), status) {
                    (true, Status::Invalid) => {
                        assert!(matcher.undecided_count() > before, "a dead end:\n{}", lossy(&text))
                    }
                    (true, _) => allowed += 1,
                    (false, Status::Invalid) => refused += 1,
                    (false, _) => assert!(synthesizer.undecided_count() > undecided, "masked:\n{}", lossy(&text)),
                }
            }
        }
        assert!(allowed > count && refused > count, "{allowed} tokens are allowed and {refused} refused");
    }

    /// The tool accepts `count` sampled programs of up to about `size` terminals. Every other one goes on from a
    /// part of an ordinary program, so that it has names and types to use.
    pub fn check_samples(&self, count: usize, size: usize) {
        let (programs, mut synthesizer) = (self.programs(), synthesizer(&self.grammar, &[], ""));
        let sample = |seed: u64| {
            let mut rng = Rng::with_seed(seed);
            let prefix = if seed.is_multiple_of(2) { "" } else { opening(&programs, &mut rng) };
            let sample = synthesizer.set_text(prefix).and_then(|()| synthesizer.sample(seed, rng.usize(1..=size)));
            sample.unwrap_or_else(|error| panic!("seed {seed}: {error}, after\n{prefix}"))
        };
        self.assert_accepted("samples", &(0..scaled(count) as u64).map(sample).collect::<Vec<_>>());
    }

    /// The tool accepts `count` random walks under Llama 3 masks, each within a budget of `budget / 2` to `budget`
    /// tokens. Three in four go on from a part of an ordinary program.
    pub fn check_walks(&self, count: usize, budget: usize) {
        let Some((vocabulary, constraint)) = self.constraint() else { return };
        let programs = self.programs();
        let walker = walk::Walker::new(vocabulary, &programs, self.closers);
        let walk = |seed: u64| {
            let (mut rng, mut matcher) = (Rng::with_seed(seed), matcher(&constraint, &[]));
            let prefix = if seed.is_multiple_of(4) { "" } else { opening(&programs, &mut rng) };
            for token in vocabulary.tokenize(prefix).expect("every byte has a token") {
                matcher.accept_token(token).unwrap_or_else(|error| panic!("{error}, in\n{prefix}"));
            }
            // A prefix that stops deep inside a program may need more than the budget just to close.
            let mut budget = rng.usize(budget / 2..=budget);
            while let Err(error) = matcher.set_token_budget(budget) {
                assert!(error.kind() == ErrorKind::Budget && budget < 500, "{error}, after\n{prefix}");
                budget *= 2;
            }
            walker.finish(&mut matcher, budget, &mut rng);
            String::from_utf8(matcher.text().to_vec()).expect("a finished text is UTF-8")
        };
        self.assert_accepted("walks", &(0..scaled(count) as u64).map(walk).collect::<Vec<_>>());
    }

    /// Of `count` mutants of the ordinary programs, the grammar refuses every one that the tool refuses.
    pub fn check_mutants(&self, count: usize) {
        let (programs, mut rng) = (self.programs(), Rng::with_seed(0));
        let originals = programs.iter().cycle().take(scaled(count));
        let mutants: Vec<String> = originals.map(|program| mutation::mutant(program, self.stock, &mut rng)).collect();
        let mut synthesizer = synthesizer(&self.grammar, &[], "");
        let (mut refused, mut only_by_grammar, mut missed) = (0, 0, Vec::new());
        for (mutant, verdict) in mutants.iter().zip(self.verdicts(&mutants)) {
            refused += usize::from(verdict.is_err());
            match (is_valid(&mut synthesizer, mutant), verdict) {
                (true, Err(complaint)) => missed.push(format!("{mutant}\n{complaint}")),
                (false, Ok(())) => only_by_grammar += 1,
                _ => {}
            }
        }
        let (name, total) = (self.name, mutants.len());
        println!("{name}: of {total} mutants the tool refuses {refused}, and the grammar {only_by_grammar} more");
        assert!(missed.is_empty(), "{} bad mutants are valid:\n\n{}", missed.len(), missed.join("\n\n"));
        assert!(refused * 4 > total && refused < total, "the tool refuses {refused} of {total} mutants");
    }

    /// The grammar and the tool both accept each of `good`, and both refuse each of `bad`.
    pub fn check_agreement(&self, good: &[&str], bad: &[&str]) {
        let texts: Vec<String> = good.iter().chain(bad).map(|&text| text.to_owned()).collect();
        let mut synthesizer = synthesizer(&self.grammar, &[], "");
        let mut faults = Vec::new();
        for (index, (text, verdict)) in texts.iter().zip(self.verdicts(&texts)).enumerate() {
            let (wanted, valid) = (index < good.len(), is_valid(&mut synthesizer, text));
            if valid != wanted || verdict.is_ok() != wanted {
                faults.push(format!("{text}\nshould be valid: {wanted}; the grammar: {valid}; the tool: {verdict:?}"));
            }
        }
        assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    }

    fn constraint(&self) -> Option<(&'static Vocabulary, Constraint)> {
        let vocabulary = LLAMA.as_ref()?;
        Some((vocabulary, Constraint::new(&self.grammar, vocabulary).expect("a vocabulary with an end token")))
    }

    fn verdicts(&self, texts: &[String]) -> Vec<Result<(), String>> {
        let verdicts = (self.judge)(texts);
        assert_eq!(verdicts.len(), texts.len(), "one verdict for each text");
        verdicts
    }

    fn assert_accepted(&self, kind: &str, texts: &[String]) {
        let complaints = texts.iter().zip(self.verdicts(texts));
        let refused: Vec<String> =
            complaints.filter_map(|(text, verdict)| Some(format!("{text}\n{}", verdict.err()?))).collect();
        assert!(refused.is_empty(), "the tool refuses {} {kind}:\n\n{}", refused.len(), refused.join("\n\n"));
        println!("{}: the tool accepts all {} {kind}", self.name, texts.len());
    }
}

fn is_valid(synthesizer: &mut Synthesizer, text: &str) -> bool {
    let status = synthesizer.set_text(text).and_then(|()| synthesizer.status());
    status.unwrap_or_else(|error| panic!("{error}, in\n{text}")) == Status::Valid
}

/// One of `programs`, up to one of its blanks.
fn opening<'a>(programs: &'a [String], rng: &mut Rng) -> &'a str {
    let program = &programs[rng.usize(..programs.len())];
    let blanks: Vec<usize> = program.match_indices([' ', '\n']).map(|(offset, _)| offset + 1).collect();
    &program[..rng.choice(blanks).unwrap_or(0)]
}

fn lossy(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}
