//! Eight threads generate through 200 reloads, some broken. It is a program of its own, to count its own memory.

use std::alloc::System;
use std::fs;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, RwLock};
use std::thread;
use std::time::Duration;

use aufbau_engine::{Constraint, Matcher, MatcherOptions, Vocabulary};
use aufbau_host::{Watcher, WatcherOptions};
use aufbau_plugin_tests::{Folder, SUMS, event, library, tensor_library, trusting};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const RELOADS: usize = 200;
const TOKENS: [&str; 15] = ["", "0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "+", "*", "+1", "2*"];

/// What the manifest, the grammar and the C library each decide.
#[derive(Clone, Copy)]
struct Language {
    largest: usize,
    operator: char,
    extra: usize,
}

impl Language {
    /// The right mask, worked out without the engine. Each prefix of a good number is a good number.
    fn mask(self, text: &[u8]) -> Vec<u32> {
        let is_number = |digits: &str| {
            let is_plain = digits.starts_with(|first| ('1'..='9').contains(&first));
            is_plain && digits.parse().is_ok_and(|number: usize| number <= self.largest + self.extra)
        };
        let allows = |token: &u32| {
            let text = String::from_utf8_lossy(text) + TOKENS[*token as usize];
            let mut numbers = text.rsplit(self.operator);
            numbers.next().is_some_and(|last| is_number(last) || last.is_empty() && *token > 0)
                && numbers.all(is_number)
        };
        (0..TOKENS.len() as u32).filter(allows).collect()
    }
}

/// Bytes on the heap, and mappings of private copies of libraries.
fn memory() -> (usize, usize) {
    let stats = ALLOCATOR.stats();
    let maps = fs::read_to_string("/proc/self/maps").unwrap_or_default();
    (
        stats.bytes_allocated - stats.bytes_deallocated,
        maps.lines().filter(|line| line.ends_with(".so (deleted)")).count(),
    )
}

/// Stops the threads even if the test fails.
struct Stop<'a>(&'a AtomicBool);

impl Drop for Stop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

#[test]
fn masks_stay_right_and_memory_flat_through_reloads() {
    let folder = Folder::default();
    let builds = [folder.compile_range(&[]), folder.compile_range(&["-DEXTRA=7"])];
    let save = |part: usize, language: Language, is_broken: bool| {
        let manifest = format!(
            r#"(format: 1, name: "sums", grammar: File("sums.auf"), natives: [
                (library: "range", settings: {{"largest": "{}"}}),
                (library: {:?}, settings: {{"max_rank": "2", "max_elements": "2"}}),
            ])"#,
            language.largest,
            tensor_library(),
        );
        let (file, bytes) = match part {
            0 => ("plugin.ron".into(), manifest.into_bytes()),
            1 => ("sums.auf".into(), SUMS.replace('+', &language.operator.to_string()).into_bytes()),
            _ => (library("range"), builds[usize::from(language.extra > 0)].clone()),
        };
        folder.replace(&file, &bytes[..if is_broken { bytes.len() / 8 } else { bytes.len() }]);
    };
    let mut language = Language { largest: 20, operator: '+', extra: 0 };
    (0..3).for_each(|part| save(part, language, false));
    let mut options = WatcherOptions::default();
    options.quiet = Duration::from_millis(4);
    let watcher = Watcher::new(folder.path(""), &trusting(), &options).unwrap();
    assert_eq!(event(&watcher).generation, 1);

    let vocabulary = Vocabulary::new(TOKENS, &[0]).unwrap();
    let (languages, shared) = (Mutex::new(vec![language]), Mutex::new(None::<(u64, Constraint)>));
    let (running, stopped) = (RwLock::new(()), AtomicBool::new(false));
    let (masks, outlived) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let generate = |rng: &mut fastrand::Rng| {
        let _running = running.read().unwrap();
        let (number, constraint) = {
            let (mut shared, current) = (shared.lock().unwrap(), watcher.current().unwrap());
            shared.take_if(|(number, _)| *number != current.number());
            let prepare = || (current.number(), Constraint::new(current.grammar(), &vocabulary).unwrap());
            shared.get_or_insert_with(prepare).clone()
        };
        let language = languages.lock().unwrap()[number as usize - 1];
        let mut matcher = Matcher::new(&constraint, &MatcherOptions::default()).unwrap();
        for _ in 0..30 {
            let allowed = matcher.allowed_tokens().unwrap();
            assert_eq!(allowed, language.mask(matcher.text()), "generation {number}: {matcher:?}");
            matcher.accept_token(allowed[rng.usize(usize::from(allowed[0] == 0)..allowed.len())]).unwrap();
            masks.fetch_add(1, Relaxed);
            // The model's turn.
            thread::sleep(Duration::from_micros(500));
        }
        outlived.fetch_add(usize::from(watcher.current().unwrap().number() > number), Relaxed);
    };

    let (mut readings, mut rng, mut part, mut broken) = (Vec::with_capacity(8), fastrand::Rng::with_seed(0), 0, 0);
    thread::scope(|scope| {
        let (_stop, generate, stopped) = (Stop(&stopped), &generate, &stopped);
        for mut rng in (1..=8).map(fastrand::Rng::with_seed) {
            scope.spawn(move || {
                while !stopped.load(Relaxed) {
                    generate(&mut rng);
                }
            });
        }
        for reload in 1..=RELOADS {
            let is_broken = reload % 5 == 3;
            match part {
                0 => language.largest = rng.usize(1..300),
                1 => language.operator = if language.operator == '+' { '*' } else { '+' },
                _ => language.extra = 7 - language.extra,
            }
            languages.lock().unwrap().extend((!is_broken).then_some(language));
            save(part, language, is_broken);
            broken += usize::from(is_broken);
            let event = event(&watcher);
            assert_eq!(
                (event.generation as usize, event.error.is_some()),
                (1 + reload - broken, is_broken),
                "{event:?}"
            );
            // A broken file is the next to be saved again.
            part = if is_broken { part } else { rng.usize(..3) };
            if reload % 40 == 0 {
                let _paused = running.write().unwrap();
                shared.lock().unwrap().take();
                thread::sleep(Duration::from_millis(100));
                readings.push(memory());
            }
        }
    });

    let (masks, outlived) = (masks.into_inner(), outlived.into_inner());
    println!(
        "{masks} masks, {outlived} matchers outlived their generation, {broken} broken saves; memory: {readings:?}"
    );
    assert!(masks > 10 * RELOADS && outlived > RELOADS / 2);
    // Keeping even a hundred bytes for each reload would show.
    let (first, last) = (readings[0], readings[readings.len() - 1]);
    assert!(last.0 < first.0 + 16_000 && last.1 <= first.1, "{readings:?}");
}
