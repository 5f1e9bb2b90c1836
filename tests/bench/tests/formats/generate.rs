//! Small random regexes and grammars over a few characters, so that their terminals collide.

use aufbau_reference::Rng;

fn pick<'a>(rng: &mut Rng, options: &[&'a str]) -> &'a str {
    options[rng.usize(..options.len())]
}

const REPETITIONS: [&str; 9] = ["?", "?", "*", "*", "+", "+", "{2}", "{0,2}", "{2,}"];

pub fn regex(rng: &mut Rng, depth: usize) -> String {
    match if depth == 0 { 0 } else { rng.usize(..8) } {
        0 | 1 => {
            let atoms = ["a", "b", "ab", " ", ",", "é", "[ab]", "[^a]", ".", r"\w", r"\s", "(?i:A)", "[a-é&&[^b]]", ""];
            pick(rng, &atoms).into()
        }
        2..=4 => regex(rng, depth - 1) + &regex(rng, depth - 1),
        5 => format!("({}|{})", regex(rng, depth - 1), regex(rng, depth - 1)),
        _ => format!("(?:{}){}", regex(rng, depth - 1), pick(rng, &REPETITIONS)),
    }
}

/// The right side of a rule, in two notations at once.
fn expression(rng: &mut Rng, depth: usize, leaf: &mut impl FnMut(&mut Rng) -> [String; 2]) -> [String; 2] {
    let kind = if depth == 0 { 0 } else { rng.usize(..9) };
    if kind < 2 {
        return leaf(rng);
    }
    let first = expression(rng, depth - 1, leaf);
    if kind >= 7 {
        let repetition = pick(rng, &REPETITIONS);
        return first.map(|body| format!("({body}){repetition}"));
    }
    let second = expression(rng, depth - 1, leaf);
    [0, 1].map(|notation| match kind {
        2..=4 => format!("{} {}", first[notation], second[notation]),
        _ => format!("({} | {})", first[notation], second[notation]),
    })
}

/// A GBNF grammar, and the same in Lark with a terminal for each character, which leaves a lexer no choice.
pub fn gbnf(rng: &mut Rng) -> [String; 2] {
    const LEAVES: [[&str; 2]; 10] = [
        [r#""a""#, r#""a""#],
        [r#""b""#, r#""b""#],
        [r#""ab""#, r#""a" "b""#],
        [r#"", \xE9""#, r#""," " " "é""#],
        [r#"" ""#, r#"" ""#],
        ["[a-b]", "/[ab]/"],
        ["[^a,]", "/[^a,]/"],
        [r"[\u00e9,-]", "/[é,-]/"],
        [".", "/(?s:.)/"],
        [r#"("")"#, r#""""#],
    ];
    let mut leaf = |rng: &mut Rng| match rng.usize(..14) {
        number @ ..10 => LEAVES[number].map(String::from),
        _ => [pick(rng, &["x", "y", "z"]); 2].map(String::from),
    };
    let mut texts = [String::new(), String::new()];
    for [ours, theirs] in [["root", "start"], ["x"; 2], ["y"; 2], ["z"; 2]] {
        // An alternative with no rule in it keeps every rule productive.
        let (body, way_out) = (expression(rng, 3, &mut leaf), LEAVES[rng.usize(..LEAVES.len())]);
        let tail = if rng.usize(..4) == 0 && ours != "root" { ours } else { "" };
        texts[0] += &format!("{ours} ::= {} {tail} | {}\n", body[0], way_out[0]);
        texts[1] += &format!("{theirs}: {} {tail} | {}\n", body[1], way_out[1]);
    }
    texts
}

pub fn lark(rng: &mut Rng) -> String {
    const WORDS: [&str; 8] = [r#""a""#, r#""b""#, r#""ab""#, r#"",""#, r#"",""#, r#""é""#, r#""A"i"#, r#""a".."b""#];
    const PATTERNS: [&str; 12] = [
        "/a+/",
        "/[ab]+/",
        "/b*/",
        "/a(,a)?/",
        "/[ab]{1,2}/",
        "/,[^,]*,/",
        "/[a ]+/",
        r#""a" "b"+"#,
        r#"/[ab]+/ & ~"ab""#,
        "/[ab]*a/ & /b.*/",
        r#""é" /[aé]/~0..2"#,
        r#""ba" | "b""#,
    ];
    const IGNORED: [&str; 6] = [r#"" ""#, "/ +/", "/ +/", r#"" " | /é[ab]*/"#, "/ {1,2}/", r#"" " | ",,""#];
    let mut leaf = |rng: &mut Rng| {
        let options: &[&str] = [&WORDS[..], &WORDS, &["A", "B"], &["x", "y", "z"]][rng.usize(..4)];
        let leaf = pick(rng, options);
        [leaf.into(), leaf.into()]
    };
    let mut text = format!("start: {}\n", expression(rng, 3, &mut leaf)[0]);
    for name in ["x", "y"] {
        text += &format!("{name}: {}\n  | {}\n", expression(rng, 2, &mut leaf)[0], pick(rng, &WORDS));
    }
    // llguidance overlooks a lazy match of one byte if that byte also ends the terminal before it.
    text += &match rng.usize(..4) {
        0 => format!("z[lazy]: /[ab ]+/ {}\n", pick(rng, &WORDS)),
        1 => format!("z[suffix={}]: /[ab]+/\n", pick(rng, &WORDS)),
        _ => format!("z: [{}]\n", pick(rng, &WORDS)),
    };
    text += &format!("A: {}\nB: {}\n", pick(rng, &PATTERNS), pick(rng, &PATTERNS));
    if rng.bool() {
        text += &format!("%ignore {}\n", pick(rng, &IGNORED));
        let (at_start, once) = (rng.usize(..4) == 0, rng.usize(..6) == 0);
        text += &format!("%llguidance {{\"allow_initial_skip\": {at_start}, \"ignore_once\": {once}}}\n");
    }
    text
}

fn condition(rng: &mut Rng, depth: usize) -> String {
    let (bits, sign) = (pick(rng, &["_", "[0:2]", "[1:3]"]), pick(rng, &["eq", "ne", "lt", "le", "gt", "ge"]));
    match rng.usize(..if depth == 0 { 4 } else { 6 }) {
        0 => format!("{}({})", pick(rng, &["bit_set", "bit_clear"]), rng.usize(..3)),
        1 => format!("{}({bits})", pick(rng, &["is_ones", "is_zeros"])),
        2 | 3 => format!("{}{sign}({bits}, {})", pick(rng, &["", "bit_count_"]), rng.usize(..4)),
        4 => format!("not({})", condition(rng, depth - 1)),
        _ => format!("{}({}, {})", pick(rng, &["and", "or"]), condition(rng, depth - 1), condition(rng, depth - 1)),
    }
}

/// A Lark grammar with a parametric rule, each instance of which can end in a `%regex`.
pub fn parametric(rng: &mut Rng) -> String {
    let arguments =
        ["_", "set_bit(1)", "clear_bit(0)", "bit_or(0x3)", "bit_and(6)", "incr([0:2])", "incr([1:3])", "decr(_)"];
    let chunks: Vec<_> = (0..rng.usize(1..6)).map(|_| pick(rng, &["a", "b", "ab", " "])).collect();
    let mut text = format!("start: x::{}\nx::_: \"é\" %regex {{\"substring_chunks\": {chunks:?}}}\n", rng.usize(..8));
    text += "  | \",\" x::incr([0:3])\n";
    for word in ["a", "b", " "] {
        text += &format!("  | \"{word}\" x::{} %if {}\n", pick(rng, &arguments), condition(rng, 2));
    }
    text
}
