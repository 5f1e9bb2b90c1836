//! What the tests of JSON Schema share.

mod generate;

use std::env;
use std::io::Write;
use std::process::{Command, Stdio};

use aufbau_engine::{Error, Grammar, GrammarOptions, Setting, Synthesizer};

pub use generate::{instance, schema, spelling};

/// `settings` are written as `key=value`, with spaces between.
pub fn settings(settings: &str) -> aufbau_formats::Settings {
    let pairs = settings.split_whitespace().map(|pair| pair.split_once('=').expect("a setting"));
    pairs.map(|(key, value)| (key.into(), value.into())).collect()
}

/// The grammar of a schema, under [`settings`].
pub fn load(schema: &str, written: &str) -> Result<Grammar, Error> {
    let options = GrammarOptions::default();
    let terminal = aufbau_formats::json_schema("schema", schema, &settings(written), &options.limits)?;
    Grammar::of_terminal("json_schema", terminal, &options)
}

/// A synthesizer in the default setting.
pub fn reader(grammar: &Grammar) -> Synthesizer {
    Synthesizer::new(grammar, &Setting::default()).expect("the default setting")
}

/// The verdicts of Python's `jsonschema` on each schema's texts. Without that package this says so; under CI that is a
/// failure.
pub fn judge(jobs: &[(String, Vec<String>)]) -> Option<Vec<Vec<bool>>> {
    let python = env::var_os("PYTHON").unwrap_or_else(|| "python3".into());
    if !Command::new(&python).args(["-c", "import jsonschema"]).output().is_ok_and(|output| output.status.success()) {
        let advice = "Python's `jsonschema` is missing; install it, and name that Python in PYTHON";
        assert!(env::var_os("CI").is_none(), "{advice}");
        // The test harness would hide `eprintln!`.
        let _ = writeln!(std::io::stderr(), "SKIPPED: {advice}");
        return None;
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/judge.py");
    let mut child =
        Command::new(python).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("Python");
    let mut input = child.stdin.take().expect("a pipe");
    let output = std::thread::scope(|scope| {
        scope.spawn(move || jobs.iter().try_for_each(|job| writeln!(input, "{}", serde_json::json!(job))));
        child.wait_with_output().expect("an answer")
    });
    let verdicts: Vec<Vec<bool>> = String::from_utf8_lossy(&output.stdout)
        .lines()
        .map(|line| serde_json::from_str(line).expect("verdicts"))
        .collect();
    assert!(output.status.success(), "the judge failed on {:?}", jobs.get(verdicts.len()));
    Some(verdicts)
}
