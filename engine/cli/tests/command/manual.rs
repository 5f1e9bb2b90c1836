//! What the help and the docs show must work.

use crate::support::{Folder, run};

const COMMAND_LINE: &str = include_str!("../../../../docs/cli.md");
const VALIDATION: &str = include_str!("../../../../docs/validation.md");
const VERBS: [&str; 9] = ["check", "next", "complete", "mask", "tree", "sample", "validate", "lint", "completions"];

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.strip_prefix(language)).collect()
}

/// The words of a command whose only quotes are single ones.
fn words(command: &str) -> Vec<&str> {
    let split =
        |(index, part): (usize, _)| if index % 2 == 1 { vec![part] } else { str::split_whitespace(part).collect() };
    command.split('\'').enumerate().flat_map(split).collect()
}

#[test]
fn each_verb_has_examples_and_documented_flags() {
    run(&["--help"]).exits(0).prints("Examples:");
    for verb in VERBS {
        let help = run(&[verb, "--help"]).exits(0).prints("Examples:").stdout;
        let own = help.split("Grammar options:").next().unwrap();
        for flag in own.lines().filter_map(|line| line.split_whitespace().next()).filter(|word| word.starts_with("--"))
        {
            assert!([COMMAND_LINE, VALIDATION].iter().any(|page| page.contains(flag)), "{verb} {flag}");
        }
    }
}

#[test]
fn the_examples_in_the_help_run() {
    for verb in &VERBS[..8] {
        let help = run(&[verb, "--help"]).stdout;
        let examples = help.lines().filter_map(|line| line.strip_prefix("  aufbau "));
        let needs_no_file =
            |example: &&str| !["--file", "--vocab", ".auf", "--complexity"].iter().any(|it| example.contains(it));
        for example in examples.filter(needs_no_file) {
            let run = run(&words(example.split(" | ").next().unwrap()));
            assert!(matches!(run.status, 0 | 3) && !run.stdout.is_empty(), "{example}: {run:?}");
        }
    }
}

#[test]
fn the_sessions_in_the_docs_are_true() {
    let pages = [
        COMMAND_LINE,
        include_str!("../../../../docs/c.md"),
        include_str!("../../../../docs/ml.md"),
        include_str!("../../../../docs/requests.md"),
        include_str!("../../../../docs/json-schema.md"),
        include_str!("../../../../docs/gbnf-lark.md"),
    ];
    let sessions = pages.map(|page| blocks(page, "console").concat()).concat();
    let commands: Vec<&str> = sessions.split("\n$ aufbau ").skip(1).collect();
    assert!(!commands.is_empty());
    for (command, shown) in commands.iter().map(|command| command.split_once('\n').unwrap()) {
        assert_eq!(run(&words(command)).stdout.trim_end(), shown.trim_end(), "{command}");
    }
}

#[test]
fn the_first_command_in_the_readme_prints_a_valid_program() {
    let shown = include_str!("../../../../README.md").split_once("--bin aufbau -- ").unwrap().1;
    let command = words(shown.split(['#', '\n']).next().unwrap());
    run(&["check", command[1], &run(&command).exits(0).stdout]).exits(0);
}

#[test]
fn the_tutorial_is_true() {
    let (mut grammar, mut folder, mut commands) = (String::new(), Folder::new(), 0);
    for block in include_str!("../../../../docs/tutorial.md").split("```").skip(1).step_by(2) {
        if let Some(more) = block.strip_prefix("auf") {
            grammar += more;
            folder = folder.with("alarm.auf", &grammar);
        }
        for (command, shown) in block.split("\n$ aufbau ").skip(1).map(|command| command.split_once('\n').unwrap()) {
            assert_eq!(folder.run(&words(command)).stdout.trim_end(), shown.trim_end(), "{command}");
            commands += 1;
        }
    }
    assert!(commands > 0);
    folder.run(&["lint", "alarm.auf"]).exits(0);
}

#[test]
fn the_case_file_in_the_docs_passes() {
    let folder = Folder::new().with("shown.ron", blocks(VALIDATION, "ron")[0]);
    folder.run(&["validate", "fun", "--cases", "shown.ron"]).exits(0);
}
