//! What is said of a bad grammar, and of an invalid text.

use aufbau_engine::{ErrorKind, Grammar};
use aufbau_engine_tests::{check, grammar, synthesizer};

#[test]
fn a_bad_grammar_is_refused_with_its_cause_and_place() {
    let cases = [
        ("", (1, 1), "", "at least one production"),
        ("Term ::= 'a'\nS ::= Trem", (2, 7), "Trem", "did you mean `Term`?"),
        ("S ::= 'a", (1, 7), "'a", "never closed"),
        ("S ::= ‘a’", (1, 7), "‘", "curly quote"),
        ("S ::= 'a'\u{200B} 'b'", (1, 10), "\u{200B}", "a zero-width character, U+200B"),
        ("S(s) ::= 'a'\n--- (s)\n'A'\u{200B}", (3, 4), "\u{200B}", "a zero-width character, U+200B"),
        ("S ::= ('a' | 'b'\nT ::= 'c'", (1, 7), "(", "never closed"),
        ("S ::= 'λ' /a[z-a]/", (1, 14), "z-a", "bad pattern"),
        ("S ::= /^a/", (1, 8), "^a", "anchors"),
        ("S ::= 'a' |", (1, 12), "", "`ε`"),
        ("S := 'a'", (1, 1), "S := 'a'", "not a production"),
        ("%strat S\nS ::= 'a'", (1, 2), "strat", "did you mean `start`?"),
        ("%allow unreachible S\nS ::= 'a'", (1, 8), "unreachible", "did you mean `unreachable`?"),
        ("%allow unused Trem\nTerm ::= 'a'", (1, 15), "Trem", "did you mean `Term`?"),
        ("%allow unused\nS ::= 'a'", (1, 14), "", "the name of a nonterminal or rule"),
        ("%start T\nS ::= 'a'", (1, 8), "T", "no production defines"),
        ("S(s) ::= 'a'\n--- (s)", (2, 1), "---", "no conclusion"),
        ("S(s) ::= 'a'\n---\n'A'", (3, 1), "'A'", "needs the rule's name"),
        ("S(s) ::= 'a'\n--- (s)\nInt", (3, 1), "Int", "write 'Int'"),
        ("S(s) ::= 'a'[left]\nΓ ⊢ lfet : 'A'\n--- (s)\n'A'", (2, 5), "lfet", "did you mean `left`?"),
        ("S(s) ::= 'a'[e]\nΓ ⊢ e\n--- (s)\n'A'", (2, 5), "e", "Γ ▷"),
        ("S(s) ::= 'a'[e]\nΓ ⊢ e : 'A' ->\n--- (s)\n'A'", (2, 9), "'A' ->", "not a type"),
        ("S(s) ::= 'a'[e]+\nΓ ▷ e\n--- (s)\n'A'", (2, 1), "Γ ▷ e", "`(e...)`"),
        ("S(s) ::= 'a'\n--- (s)\nf('A')", (3, 1), "f", "no relation or native function"),
        ("S(s) ::= 'a'\n--- (s)\n'A'\n--- (s)\n'B'", (4, 6), "s", "already a rule"),
        ("T* ::= 'a' | T '*' T\nS(s) ::= 'x'\n--- (s)\n?A * ?B * ?C", (4, 1), "?A * ?B * ?C", "more than one type"),
        ("S ::= 'a'\n'A' ⇝ ?B", (2, 7), "?B", "not on the left"),
    ];
    for (source, position, excerpt, cause) in cases {
        let error = Grammar::parse(source).expect_err(source);
        let place = error.place().unwrap();
        assert_eq!(
            (error.kind(), (place.line(), place.column()), place.excerpt()),
            (ErrorKind::Grammar, position, excerpt),
            "{error}"
        );
        assert!(error.message().contains(cause), "{error}");
        assert!(
            error.report(false).contains(&format!(
                "{} │ {}",
                position.0,
                source.lines().nth(position.0 - 1).unwrap_or("")
            )),
            "{}",
            error.report(false)
        );
    }
}

#[test]
fn a_report_cannot_steer_a_terminal() {
    let report = Grammar::parse("S ::= 'a\u{1B}[2J' \u{7}").unwrap_err().report(false);
    assert!(!report.contains(['\u{1B}', '\u{7}']), "{report:?}");
}

#[test]
fn an_invalid_text_is_explained() {
    let cases: [(&str, &[u8], usize, &str); 21] = [
        ("c", b"int f(int x) { switch (x) {} }", 16, "unexpected `switch`, a reserved word; expected "),
        ("c", b"int if;", 6, "unexpected `if`, a reserved word"),
        ("c", b"int f() { return while; }", 17, "unexpected `while`, a reserved word"),
        ("c", b"int f() { break; }", 10, "rule `in_loop`"),
        ("c", b"char *s = \"goto\n", 15, "unexpected `\\n`"),
        ("ml", b"let x = 1 and y = 2", 11, "unexpected `and`, a reserved word"),
        ("c", b"int f(int *p) { int x = p; }", 25, "`converts(?Value, Γ('target'))`: it does not hold for `Pointer("),
        ("c", b"int f() { return y; }", 17, "`y` is not in scope"),
        ("c", b"int f() { return 1 }", 19, "unexpected `}`"),
        ("ml", b"let x = [1; true]", 16, "expected `int`, found `bool`"),
        ("fun", b"let x: Int = true; x", 13, "rule `let`, at `Γ ⊢ value : τ`: expected `Int`, found `Bool`"),
        (
            "fun",
            b"let total: Int = 1; totl",
            23,
            "`totl` is not in scope; in scope: `total: Int`; did you mean `total`?",
        ),
        ("fun", b"let x: Int = 1; let x:", 21, "`x` is already in scope"),
        ("fun", b"1 +. 2.0", 3, "rule `floats`, at `Γ ⊢ left : 'Float'`: expected `Float`, found `Int`"),
        ("fun", b"let flag: Bool = true; let n: Int = fl", 36, "expected `Int`, found `Bool`"),
        ("fun", b"let x: Foo =", 11, "nothing that can follow is well typed; with `0`, for example: rule `let`"),
        ("fun", b"(1)(2)", 3, "expected `?A -> ?B`, found `Int`"),
        ("imp", b"{ while (1 + 2) {} }", 14, "expected `Bool`, found `Int`"),
        ("json", b"[1 2]", 3, "unexpected `2`; expected `,` or `]`"),
        ("json", b"\"\xC3(", 2, "unexpected `(`"),
        ("json", "[1,\u{A0}2]".as_bytes(), 3, "a non-breaking space"),
    ];
    for (name, text, offset, reason) in cases {
        let found = check(&mut synthesizer(&grammar(aufbau_grammars::find(name).unwrap().source), &[], ""), text);
        assert!(
            found.offset == Some(offset) && found.message.as_ref().unwrap().contains(reason),
            "{:?}: {found:?}",
            String::from_utf8_lossy(text)
        );
    }
}
