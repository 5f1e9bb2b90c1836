//! The operations of a synthesizer, and the two ways to finish a text.

use aufbau_engine::{
    CompletionKind, Context, ErrorKind, Outcome, Pattern, SearchOptions, Setting, Status, Synthesizer,
};
use aufbau_engine_tests::{built_in, check, grammar, shortest, synthesizer};

fn inserts(own: &mut Synthesizer) -> Vec<String> {
    own.completions().unwrap().into_iter().map(|completion| String::from_utf8(completion.insert).unwrap()).collect()
}

#[test]
fn completions_are_typed() {
    let fun = built_in("fun").0;
    let mut own = synthesizer(&fun, &[("count", "Int"), ("cold", "Bool"), ("cube", "Float -> Float")], "1.5 *. c");
    let only = own.completions().unwrap();
    assert_eq!(
        (only.len(), only[0].kind, &*only[0].text, only[0].type_text.as_deref()),
        (1, CompletionKind::Name, "cube", Some("Float -> Float"))
    );
    let other = own.completions_in(&Context::from_iter([("cos", "Float")])).unwrap();
    assert_eq!((other.len(), &other[0].insert[..], inserts(&mut own)), (1, &b"os"[..], vec!["ube".to_owned()]));
    own.set_text("if cold").unwrap();
    assert_eq!(inserts(&mut own), [" then"]);
    own.set_text("if cold th").unwrap();
    assert_eq!(inserts(&mut own), ["en"]);
    own.set_text("1 + ").unwrap();
    assert_eq!(inserts(&mut own), ["(", "count", "0"]);
    own.set_text("1 + true").unwrap();
    assert!(inserts(&mut own).is_empty());
}

#[test]
fn extending_follows_the_separator_rule() {
    let mut own = synthesizer(&built_in("fun").0, &[], "");
    for (token, text) in [
        ("let", "let"),
        ("x", "let x"),
        (":", "let x:"),
        ("In", "let x:In"),
        ("t", "let x:Int"),
        ("=", "let x:Int="),
        ("1", "let x:Int=1"),
    ] {
        assert_eq!(own.try_extend(token).unwrap().text, text);
        assert_ne!(own.text(), text.as_bytes());
        assert_eq!(own.extend(token).unwrap().status, Status::Partial);
    }
    assert_eq!((own.extend("true").unwrap_err().kind(), own.text()), (ErrorKind::Refused, &b"let x:Int=1"[..]));
    own.extend(";").unwrap();
    assert_eq!(own.extend("x").unwrap().type_text.as_deref(), Some("Int"));
    assert_eq!(
        synthesizer(&grammar("S ::= '-' '>' | '->' '!' A\nA ::= A\n%start S"), &[], "-").extend(">").unwrap().text,
        "- >"
    );
}

#[test]
fn a_pattern_tries_seeds_then_its_example_then_the_texts_terminals() {
    let mut own = synthesizer(&built_in("fun").0, &[], "(f: Thing) => (g:");
    let found = own.extend_all_with_pattern(&Pattern::new("[A-Z][a-z]*").unwrap(), 6).unwrap();
    let mut added: Vec<&str> = found.iter().map(|extension| &extension.text[17..]).collect();
    added[..3].sort_unstable();
    assert_eq!(added, ["Bool", "Float", "Int", "A", "Thing", "B"]);
    own.set_text("(width: Int) => 1 +").unwrap();
    assert_eq!(
        own.extend_with_pattern(&Pattern::new("[a-z]+").unwrap()).unwrap().unwrap().text,
        "(width: Int) => 1 +width"
    );
    assert_eq!(own.extend_with_pattern(&Pattern::new("[A-Z]").unwrap()).unwrap(), None);
}

#[test]
fn the_shortest_completion_invents_what_it_needs() {
    let context = [("parse", "Text -> Tree"), ("input", "Text"), ("a", "Bool")];
    let mut own = synthesizer(&built_in("fun").0, &context, "");
    for (text, rest) in [
        ("let x: Int =", "0;0"),
        ("let t: Tree =", "parse(input);"),
        ("let f: Leaf -> Leaf =", "(b:Leaf)=>b;"),
        ("if", " a then "),
    ] {
        let completed = shortest(&mut own, text).unwrap();
        assert!(
            completed.starts_with(&format!("{text}{rest}")) && completed.len() <= text.len() + rest.len() + 8,
            "{completed}"
        );
    }
    assert_eq!(shortest(&mut own, "let x: Leaf ="), None);
}

#[test]
fn a_goal_constrains_checking_and_completing() {
    let mut setting = Setting::default();
    setting.goal = Some("Int -> Bool".into());
    let mut own = Synthesizer::new(&built_in("fun").0, &setting).unwrap();
    assert_eq!(shortest(&mut own, "").unwrap(), "(a:Int)=>0<0");
    assert_eq!(
        [check(&mut own, "1").status, check(&mut own, "(n: Int) => n").status],
        [Status::Invalid, Status::Partial]
    );
    assert_eq!(own.partial().unwrap().nodes()[0].symbol, "Expression");
    setting.goal = Some("Int ->".into());
    assert_eq!(
        (own.set_setting(&setting).unwrap_err().kind(), own.status().unwrap()),
        (ErrorKind::Argument, Status::Partial)
    );
}

#[test]
fn what_cannot_be_decided_is_partial_and_counted_unless_strict() {
    // No term has the type of Peirce's law, but no truth table shows that.
    let (text, fun) = ("let p: ((A -> B) -> A) -> A =", built_in("fun").0);
    let mut own = synthesizer(&fun, &[], text);
    assert_eq!((own.check().unwrap().status, own.undecided_count()), (Status::Partial, 1));
    assert!(matches!(own.shortest().unwrap(), Outcome::Exhausted { .. }));
    let mut strict = Setting::default();
    strict.strict = true;
    own.set_setting(&strict).unwrap();
    let refused = own.check().unwrap();
    assert_eq!((refused.status, refused.undecided, own.undecided_count() > 1), (Status::Invalid, true, true));
}

#[test]
fn the_scored_search_has_three_outcomes_and_keeps_to_its_budgets() {
    let (fun, reference) = built_in("fun");
    let (mut own, mut budgets) = (synthesizer(&fun, &[], "let b: Bool = if"), SearchOptions::default());
    let Outcome::Success { text, path, .. } = own.search(&budgets).unwrap() else { panic!() };
    assert!(
        reference.is_valid(text.as_bytes(), &[]) && path.len() <= budgets.depth && own.text() == b"let b: Bool = if",
        "{text}"
    );

    (budgets.depth, budgets.states, budgets.beam) = (3, 4, 2);
    let Outcome::Exhausted { states, visited, .. } = own.search(&budgets).unwrap() else { panic!() };
    assert!(
        states <= 3 + 4 && visited.len() > 4 && visited.is_sorted_by(|one, other| one < other),
        "{states} {visited:?}"
    );

    own.set_text("let b: Bool = 1;").unwrap();
    assert!(matches!(own.search(&budgets).unwrap(), Outcome::Invalid { offset: 15, .. }));
}

#[test]
fn best_first_takes_over_where_greed_fails_and_prefers_grounded_children() {
    // After `a` one slot is open at every step, but the end is five terminals away.
    let detour = grammar("D ::= 'x' 'x'\nC ::= 'x' D\nB ::= 'x' C\nS ::= 'a' B | 'b' 'y' 'y' 'y'");
    let mut budgets = SearchOptions::default();
    budgets.depth = 4;
    let outcome = synthesizer(&detour, &[], "").search(&budgets).unwrap();
    assert!(
        matches!(&outcome, Outcome::Success { text, states, .. } if text == "b y y y" && *states > 4),
        "{outcome:?}"
    );

    let typed = grammar("S ::= 'a' 'x' | 'b' 'y' 'y' 'y' @typed\n--- (typed)\n'T'");
    assert!(
        matches!(synthesizer(&typed, &[], "").search(&budgets).unwrap(), Outcome::Success { text, .. } if text == "b y y y")
    );
}
