//! The built-in grammar `c`, judged by GCC.

use aufbau_language_tests::{Language, Sources, built_in, is_installed};

#[rustfmt::skip]
const STOCK: &[&str] = &[
    "int", "char", "double", "void", "long", "unsigned", "const", "static", "extern", "typedef", "struct", "sizeof",
    "return", "break", "continue", "else", "main", "register", "missing", "void *", "const char", "struct missing",
    "0", "1", "2", "09", "1.5", "1e999", "'a'", "''", "\"text\"", "\"\\q\"", "(void *)0", "(void)0", "{0}", "{1, 2}",
    "+", "-", "*", "/", "%", "<<", "&", "|", "~", "!", "&&", "<", "==", "=", "+=", "%=", "++", "--", ".", "->",
    "(int)", "(double)", "(char *)", "(const void *)", "break;", "return;", "return 0;", "[0]", "[]", "()", "{", ";",
];

fn judge(texts: &[String]) -> Vec<Result<(), String>> {
    Sources::new(texts, "c").judge("gcc", &["-std=c11", "-pedantic-errors", "-fsyntax-only"], 1)
}

fn c() -> Option<Language> {
    let (grammar, closers) = (built_in("c"), &["*/", "\n", "\""]);
    is_installed("gcc").then_some(Language { name: "c", extension: "c", grammar, judge, closers, stock: STOCK })
}

#[test]
fn ordinary_programs_pass_token_by_token() {
    c().inspect(|c| c.check_programs());
}

#[test]
fn masks_agree_with_checking() {
    c().inspect(|c| c.check_masks(30));
}

#[test]
fn gcc_accepts_samples() {
    c().inspect(|c| c.check_samples(50, 40));
}

#[test]
fn gcc_accepts_random_walks() {
    c().inspect(|c| c.check_walks(10, 24));
}

#[test]
fn mutants_that_gcc_refuses_are_refused() {
    c().inspect(|c| c.check_mutants(250));
}

#[test]
fn the_grammar_and_gcc_agree_on_hard_cases() {
    let lines = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/verdicts/c.txt")).unwrap();
    let texts = |mark: char| -> Vec<String> {
        let marked = lines.lines().filter_map(|line| line.strip_prefix(mark));
        marked.map(|text| text.replace('⏎', "\n").replace('␍', "\r")).collect()
    };
    let (good, bad) = (texts('+'), texts('-'));
    assert!(!good.is_empty() && !bad.is_empty());
    let [good, bad] = [&good, &bad].map(|texts| texts.iter().map(String::as_str).collect::<Vec<_>>());
    c().inspect(|c| c.check_agreement(&good, &bad));
}
