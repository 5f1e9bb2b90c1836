//! What is said of a grammar that loads, but is probably not what was meant.

use aufbau_engine::{Definition, Grammar, Limits};
use aufbau_engine_tests::{check, grammar, synthesizer};

fn findings(source: &str) -> Vec<String> {
    grammar(source).lint().unwrap().iter().map(ToString::to_string).collect()
}

const TEST: &str = "Γ ⊢ e : 'Bool'\n--- (test)\n'Bool'\n--- (one)\n'Int'";
const YES: &str = "--- (yes)\n'Bool'\nΓ ⊢ e : 'Bool'\n--- (test)\n'Bool'";

#[test]
fn each_mistake_is_found_with_its_place_and_a_mend_and_can_be_allowed() {
    let cases = [
        ("Lost ::= 'q'\nS ::= 's'", "1:1: `Lost` cannot be reached", "use it", "unreachable Lost"),
        ("E ::= '(' E\nS ::= '.' | E", "1:1: `E` has no finite text", "give it an alternative", "unproductive E"),
        (r"S ::= /[^\s\S]/", "1:1: `S` has no finite text", "mend its pattern", "unproductive S"),
        ("S(s) ::= '.'[x]\n--- (s)\n'A'", "1:1: the rule `s` never uses the binding `x`", "add a premise", "unused S"),
        ("S ::= '.'[x]", "1:1: no rule uses the binding `x`", "remove the binding", "unused S"),
        ("N ::= /[a-z]+/\nS ::= 'if' N", "1:1: /[a-z]+/ also matches the keywords 'if'", "%reserved", "keywords N"),
        (
            &format!("A ::= '1' @one\nS ::= A | '?' A[e] @test\n{TEST}"),
            "4:6: the rule `test` can never hold",
            "check the spelling",
            "impossible test",
        ),
        (
            &format!("A ::= '1' @one | '(' '1' ')' | '!' @yes\nS ::= '?' A[e] @test\n--- (yes)\n'Bool'\n{TEST}"),
            "1:1: an alternative of `A` has no rule, so its type is ⊤, which does not satisfy `Γ ⊢ e : 'Bool'`",
            "label it",
            "untyped A",
        ),
        (
            &format!(
                "S ::= '1' @one | '.' @yes | '!' @no | '?' S[e] @test\n--- (yes)\n'Bool'\n--- (no)\n'Bol'\n{TEST}"
            ),
            "5:2: `Bol` is written nowhere else",
            "did you mean `Bool`?",
            "misspelt no",
        ),
        (
            &format!("A ::= '.' @yes\nS(test) ::= A[e] (',' A[e])*\n{YES}"),
            "6:6: `e` can match several times",
            "write `(e...)`",
            "repeated test",
        ),
        (
            &format!("A ::= '.' @yes\nS(test) ::= '?' A[e]? | '!' A\n{YES}"),
            "an alternative of `S` has `A` without the binding `e`",
            "bind it",
            "unbound test",
        ),
        (
            "A ::= '.' @yes\nS ::= '(' A[e] ')' @same\n--- (yes)\n'Bool'\nΓ ⊢ e : ?T\n--- (same)\n?U",
            "`?U` stands only in the conclusion of `same`",
            "`?T` is never used",
            "unrelated same",
        ),
    ];
    for (source, finding, mend, allowance) in cases {
        let (found, directive) = (findings(source), format!("%allow {allowance}"));
        assert!(
            found.len() == 1 && [finding, mend, &directive].iter().all(|part| found[0].contains(part)),
            "{found:#?}"
        );
        let allowed = format!("{directive} // why\n{source}");
        let rewritten = Definition::parse("g", &allowed, &Limits::default()).unwrap().to_auf().unwrap();
        assert_eq!([findings(&allowed), findings(&rewritten)], [[""; 0]; 2]);
    }
}

#[test]
fn an_allowance_is_for_one_kind_and_its_names() {
    let found = findings("%allow unreachable A B\nA ::= '.'[x]\nB ::= '.'\nC ::= '.'\nS ::= '.'");
    assert!(
        found.len() == 2 && found[0].contains("`C` cannot be reached") && found[1].contains("`x` of `A`"),
        "{found:#?}"
    );
}

#[test]
fn a_misspelt_label_is_found_at_both_ends() {
    let expected = [
        "grammar:2:6: no production is labelled with the rule `number`; did you mean `numbr`?",
        "grammar:1:3: no rule is called `numbr`, so this label has no effect; did you mean `number`?",
    ];
    assert_eq!(findings("N(numbr) ::= /[0-9]+/\n--- (number)\n'Int'"), expected);
}

#[test]
fn a_flood_of_findings_is_cut_short() {
    let source: String = (0..5000).map(|n| format!("N{n} ::= '.' @label{n}\n--- (lable{n})\n'A'\n")).collect();
    assert_eq!((grammar(&source).warnings().len(), findings(&source).len()), (100, 200));
}

#[test]
fn the_built_in_grammars_have_no_findings() {
    for built_in in aufbau_grammars::ALL {
        assert_eq!(findings(built_in.source), [""; 0]);
    }
}

#[test]
fn a_misspelt_label_comes_before_the_error_that_it_leads_to() {
    let source = "S ::= '<' N[n] @order\nN ::= /[a-z]+/\nΓ ⊢ n : 'Int'\n--- (ordr)\n'Int'\nT ::= S @top\nΓ ⊢ missing : 'Int'\n--- (top)\n'Int'";
    let error = Grammar::parse(source).unwrap_err().to_string();
    assert!(
        error.starts_with("grammar:1:17: `@order` has no rule; did you mean `ordr`?") && error.contains("missing"),
        "{error}"
    );
}

#[test]
fn a_refusal_by_the_word_rule_names_it() {
    for (source, text, is_named) in [
        ("S ::= S 'x' | 'y'", "yxx", true),
        ("S ::= ('bar' | 'bare') 'ed'", "bared", true),
        ("S ::= 'y' 'x'", "yz", false),
    ] {
        let message = check(&mut synthesizer(&grammar(source), &[], ""), text).message.unwrap();
        assert_eq!(message.contains("`%boundaries off`"), is_named, "{message}");
    }
}
