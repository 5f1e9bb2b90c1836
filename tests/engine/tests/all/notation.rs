//! Each form of the notation, on a small grammar. A case is a text with its type, `partial` or `invalid`.

use std::sync::Arc;

use aufbau_engine::{Definition, Grammar, GrammarOptions, Limits, Status};
use aufbau_engine_tests::{check, grammar, shortest, synthesizer};

/// Also checks that no prefix of a good text is refused, that a partial one completes, and that the grammar means
/// the same after it is written out again.
#[track_caller]
fn assert_cases(source: &str, context: &[(&str, &str)], cases: &[(&str, &str)]) {
    let definition = Definition::parse("test", source, &Limits::default()).unwrap();
    let through_serde: Definition = serde_json::from_value(serde_json::to_value(&definition).unwrap()).unwrap();
    for source in [source, &through_serde.to_auf().unwrap()] {
        let mut own = synthesizer(&grammar(source), context, "");
        for &(text, expected) in cases {
            let found = check(&mut own, text);
            let status = if found.status == Status::Partial { "partial" } else { "invalid" };
            assert_eq!(found.type_text.as_deref().unwrap_or(status), expected, "{text:?}: {found:?}\n{source}");
            assert!(expected == "invalid" || own.first_unsound_prefix(false).unwrap().is_none(), "{text:?}");
            assert!(expected != "partial" || shortest(&mut own, text).is_some(), "{text:?} does not complete");
        }
    }
}

const ATOMS: &str = "
Name ::= /[a-z]+/
Atom ::= /[0-9]+/ @int | 'T' @bool | Name[x] @var
--- (int)
'Int'
--- (bool)
'Bool'
x in G
--- (var)
G(x)
";

#[test]
fn repetitions_and_groups() {
    let cases = [
        ("a", "⊤"),
        ("a b c c d", "⊤"),
        ("a c , c", "invalid"),
        ("a d ; e ; d", "⊤"),
        ("a b b", "invalid"),
        ("a d ;", "partial"),
    ];
    assert_cases("S ::= 'a' 'b'? 'c'* (('d' | 'e') (';' ('d' | 'e'))*)?", &[], &cases);
    assert_cases(
        "S ::= ('a'*)* 'b'+ '' epsilon",
        &[],
        &[("b", "⊤"), ("a a b b", "⊤"), ("a a", "partial"), ("b a", "invalid")],
    );
    let many = format!("S ::= {}", ('a'..='z').map(|letter| format!("'{letter}'? ")).collect::<String>());
    assert_cases(&many, &[], &[("", "⊤"), ("b q z", "⊤"), ("q b", "invalid")]);
}

#[test]
fn counted_repetitions() {
    let source = "S ::= 'a'{2} ('b' ','){0,1}\n  T{1, 3} 'd'{2,} 'e'{0}\nT ::= 'c'\n%start S";
    let cases = [
        ("a a c d d", "⊤"),
        ("a a b , c c c d d d d d", "⊤"),
        ("a a c d", "partial"),
        ("a a a", "invalid"),
        ("a a c c c c", "invalid"),
        ("a a c d d e", "invalid"),
    ];
    assert_cases(source, &[], &cases);
    let list = format!("{ATOMS}List(list) ::= '[' Atom[e]{{2,5}} ']'\nG |- (e...) : ?A\n--- (list)\n?A");
    assert_cases(
        &list,
        &[],
        &[("[T T T T T]", "Bool"), ("[1 2", "partial"), ("[1]", "invalid"), ("[1 2 3 T", "invalid")],
    );
    assert_cases("S ::= ('a' ';'){3,4000000000}", &[], &[("a;a;", "partial"), ("a;a;a;a;a;a;a;", "⊤")]);
}

#[test]
fn boundaries_can_be_turned_off() {
    let source = "S ::= 'let' /[a-z]+/ | '-' '>' '!' | '->'";
    assert_cases(source, &[], &[("letx", "invalid"), ("->!", "invalid")]);
    assert_cases(&format!("%boundaries off\n{source}"), &[], &[("letx", "⊤"), ("let x", "⊤"), ("->!", "⊤")]);
    let names = "%boundaries off\nL ::= /[a-z]/\nN ::= L L\nS(s) ::= N[x]\nx in G\n--- (s)\nG(x)";
    assert_cases(names, &[("ab", "Int")], &[("ab", "Int"), ("ba", "invalid")]);
}

#[test]
fn a_text_shows_a_control_token_by_its_name_or_id() {
    let cases = [("a </think> <[7]>", "⊤"), ("a </th", "partial"), ("a <[7]>", "invalid")];
    assert_cases("S ::= 'a' <token '</think>'> <token 7>", &[], &cases);
}

#[test]
fn bindings_in_repetitions() {
    let list = format!(
        "{ATOMS}List(list) ::= '[' (Atom[e] (',' Atom[e])*)? ']' ';'?\nG |- (e...) : ?A\n--- (list)\n'List' -> ?A"
    );
    assert_cases(
        &list,
        &[("n", "Int")],
        &[("[]", "List -> ?A"), ("[1, n, 2];", "List -> Int"), ("[T, T, 1", "invalid"), ("[T, n", "invalid")],
    );
    let optional = format!("{ATOMS}S(s) ::= Atom[e] (':' /[A-Z][a-z]+/[t])?\nG |- e : ?A, ?A = t\n--- (s)\n?A");
    assert_cases(&optional, &[], &[("1", "Int"), ("1 : Int", "Int"), ("1 : In", "partial"), ("1 : B", "invalid")]);
}

#[test]
fn literals_in_any_case_and_with_escapes() {
    let source = r#"S ::= 'select'i /[a-f]+/i | '\u{3BB}' '\'' '\' | "a\tb""#;
    assert_cases(
        source,
        &[],
        &[("SeLeCt aB", "⊤"), ("selectab", "invalid"), (r"λ'\", "⊤"), ("a\tb", "⊤"), ("a b", "invalid")],
    );
}

#[test]
fn a_pattern_can_say_what_must_not_follow_it() {
    let cases = [("1.5", "partial"), ("1. 5", "⊤"), ("1.5 2", "⊤"), ("1.+", "⊤")];
    assert_cases(r"S ::= /[0-9]+\.[0-9]*(?![0-9a-z])/ (/[0-9]/ | '+')", &[], &cases);
}

#[test]
fn the_start_symbol_and_reserved_words() {
    let source = "%start S\n%reserved 'if' 'do'i\nS ::= Word | 'if' Word | 'go' '!'\nWord ::= /[a-zA-Z]+/";
    assert_cases(
        source,
        &[],
        &[("if", "partial"), ("iffy", "⊤"), ("if if ", "invalid"), ("dO ", "invalid"), ("dO", "partial"), ("go", "⊤")],
    );
    assert_cases("%reserved keywords\nS ::= /g[ou]/ | 'go' '!'", &[], &[("go", "partial"), ("gu", "⊤"), ("go!", "⊤")]);
}

#[test]
fn comments_and_delimiters() {
    let source = "%comment '//'\n%comment '/*' '*/'\nS ::= 'a' ('/' 'a' | '/' '*' 'a')*";
    let cases = [
        ("a // b", "⊤"),
        ("a /* / */ / /***/ a", "⊤"),
        ("a /*a", "partial"),
        ("a / *a", "⊤"),
        ("// a", "partial"),
        ("a /**/ */", "invalid"),
    ];
    assert_cases(source, &[], &cases);
    assert_cases(
        "%delimiters ' '\nS ::= ('a' '\\n')+",
        &[],
        &[("a \n a\n", "⊤"), ("a\n\n", "invalid"), ("\ta", "invalid")],
    );
    assert_cases(
        "%delimiters ''\nS ::= 'a' ('-' | 'b') 'c'",
        &[],
        &[("a-c", "⊤"), ("a", "partial"), ("a -", "invalid"), ("ab", "invalid")],
    );
}

#[test]
fn shadowing() {
    let source = format!(
        "{ATOMS}E ::= Atom | '!' Atom[e] @not | Name[x] '=' Atom[v] ';' E[e] @let\nG |- v : ?A, G[x:?A] |- e : ?B\n--- (let)\n?B\nG |- e : 'Bool'\n--- (not)\n'Bool'"
    );
    assert_cases(&source, &[], &[("a = 1; b = a; b", "Int"), ("a = 1; a =", "invalid")]);
    assert_cases(
        &format!("%shadowing on{source}"),
        &[],
        &[("a = 1; a = T; a", "Bool"), ("a = T; a = 1; !a", "invalid"), ("a = 1; a = a; a", "Int")],
    );
}

#[test]
fn fixed_keys_name_spaces_and_accumulated_contexts() {
    let source = format!(
        "{ATOMS}
Return(return) ::= '^' Atom[e]
Function(function) ::= /[A-Z][a-z]+/[t] '{{' Statement[s] '}}'
Field(field) ::= Name[f] ':' Atom[e]
Record(record) ::= '<' Field+[fields] '>'
Get(get) ::= '.' Name[f]
Statement ::= Return | Function | Record Get | Record '?' Return

G |- e : G('return')
--- (return)
None
G['return': t] |> s
--- (function)
t
G |- e : ?A
--- (field)
G -> G['Record'.f : ?A] |- Any
G |> (fields...)
--- (record)
G -> G+ |- Any
--- (get)
G('Record'.f)"
    );
    let cases = [
        ("Int { Bool { ^T } }", "Int"),
        ("Int { Bool { ^1", "invalid"),
        ("^", "invalid"),
        ("<a: 1 b: T> .b", "⊤"),
        ("<a: 1> .b", "invalid"),
        ("<a: 1 a:", "invalid"),
        ("Int {<a: 1> ? ^a", "invalid"),
    ];
    assert_cases(&source, &[], &cases);
    assert_cases(&source, &[("'return'", "Bool"), ("'Record'.z", "Int")], &[("^T", "∅"), ("<a: 1> .z", "⊤")]);
}

pub const OWN_TYPES: &str = "
Name ::= /[a-z]+/
Base ::= 'int' | 'bool' | 'unit' | '(' Type ')'
ListType(list) ::= Factor 'list'
Factor ::= Base | ListType
Product ::= Factor | Factor '*' Product | Factor '+' Product
Type* ::= Product | Product '->' Type
%reserved keywords
Atom ::= /[0-9]+/ @int | '[]' @nil | Name[x] @var | '(' E ')' | '(' E[a] ',' E[b] ')' @pair | '(' E[e] ':' Type[τ] ')' @cast
E ::= Atom | 'fst' Atom[e] @first | Atom[h] '::' E[t] @cons | Atom[f] '$' Atom[a] @apply
--- (int)
int
--- (nil)
?A list
--- (var)
inst(x)
Γ ▷ a, Γ ▷ b
--- (pair)
typeof(a) * typeof(b)
Γ ⊢ e : τ
--- (cast)
τ
Γ ⊢ e : ?A * ?B
--- (first)
?A
Γ ⊢ h : ?A, Γ ⊢ t : ?A list
--- (cons)
?A list
Γ ⊢ f : ?A → ?B, Γ ⊢ a : ?A
--- (apply)
?B
";

#[test]
fn types_that_the_grammar_defines() {
    let cases = [
        ("1 :: []", "int list"),
        ("([], (1, 2)) :: []", "(?A list * int * int) list"),
        ("([] : (int -> bool) list list)", "(int -> bool) list list"),
        ("fst (id $ 1, id $ [])", "int"),
        ("fst (fst (", "partial"),
        ("fst 1", "invalid"),
        ("1 :: [] ::", "invalid"),
        ("(1 : b", "invalid"),
        ("([] : bool", "partial"),
        ("(p : int + int list)", "int + int list"),
    ];
    assert_cases(OWN_TYPES, &[("id", "?A -> ?A"), ("p", "int + (int) list")], &cases);
    assert!(grammar(OWN_TYPES).warnings().is_empty());
}

#[test]
fn rewrites() {
    let source = format!("bool ~> unit + unit\n?A * unit ⇝ ?A\n{OWN_TYPES}");
    let cases = [
        ("(b : unit + unit)", "unit + unit"),
        ("((1, u) : int)", "int"),
        ("(b, u) :: []", "(unit + unit) list"),
        ("(b : int)", "invalid"),
    ];
    assert_cases(&source, &[("b", "bool"), ("u", "unit")], &cases);
}

#[test]
fn let_polymorphism() {
    let source = format!(
        "{ATOMS}
Operand ::= Atom | '(' E ')'
Call ::= Operand | Call[f] Operand[a] @apply
E ::= Call | '\\\\' Name[x] '.' E[e] @lambda | '#' Name[x] '=' E[v] ';' E[e] @let
G |- f : ?A -> ?B, G |- a : ?A
--- (apply)
?B
G[x:?A] |- e : ?B
--- (lambda)
?A -> ?B
G |- v : ?A, G[x: gen(?A)] |- e : ?B
--- (let)
?B"
    );
    let cases = [
        (r"#i = \x.x; i i T", "Bool"),
        (r"\i. i i ", "invalid"),
        (r"\f. #g = f; #n = g 1; g T", "invalid"),
        (r"\y. #k = \x.y; k", "?A -> ?B -> ?A"),
        (r"#k = \x.\y.x; k 1 (", "partial"),
    ];
    assert_cases(&source, &[], &cases);
}

#[test]
fn relations() {
    let source = format!(
        "{ATOMS}
Sum ::= Atom | Sum[l] '+' Atom[r] @add
E ::= Sum | Sum[l] '#' Sum[r] @apart | '!' Sum[e] @whole
G |- l : ?L, G |- r : ?R
--- (add)
wider(?L, ?R)
G |- l : ?L, G |- r : ?R, ?L != ?R
--- (apart)
'Bool'
G |- e : 'Int'
--- (whole)
'Int'
number(?A)
---
wider(?A, 'Int', ?A)
number(?A)
---
wider(?A, 'Real', 'Real')
---
number('Int')
---
number('Real')"
    );
    let cases = [
        ("1 + 2", "Int"),
        ("1 + pi + 2", "Real"),
        ("T +", "invalid"),
        ("1 # 2", "partial"),
        ("1 # pi", "Bool"),
        ("T # T", "invalid"),
        ("!1 + p", "invalid"),
    ];
    assert_cases(&source, &[("pi", "Real")], &cases);
}

#[test]
fn imports() {
    let mut options = GrammarOptions::default();
    options.importer = Some(Arc::new(|_: &str, name: &str| {
        let text = match name {
            "atoms" => ATOMS,
            "more" => "%import 'atoms'\nAtom ::= '(' Atom ')'",
            _ => "%import 'loop'",
        };
        Ok((name.into(), text.into()))
    }));
    let imported = Grammar::parse_with("%import 'atoms'\n%import 'more'\nS ::= Atom ';'", &options).unwrap();
    assert_eq!(check(&mut synthesizer(&imported, &[], ""), "(T);").type_text.as_deref(), Some("Bool"));
    assert!(Grammar::parse_with("%import 'loop'", &options).unwrap_err().message().contains("cycle: loop → loop"));
    assert!(Grammar::parse("%import 'atoms'").unwrap_err().message().contains("cannot import"));
}

#[test]
fn a_grammar_means_the_same_however_it_is_saved() {
    let clean = aufbau_grammars::find("imp").unwrap().source;
    let read = |text: &str| {
        Definition::parse("imp", text, &Limits::default()).unwrap().to_auf().unwrap().replace(['\u{A0}', '\t'], " ")
    };
    let spaced = |blank: &str| {
        clean
            .replace(" ::= ", &format!("{blank}::={blank}"))
            .replace(" ⊢ ", &format!("{blank}⊢{blank}"))
            .replace("] '", &format!("]{blank}'"))
    };
    let variants = [
        clean.replace('\n', "\r\n"),
        clean.replace("\n\n", "\n"),
        format!("\u{FEFF}{}", clean.trim_end()),
        spaced("\t"),
        spaced("\u{A0}"),
        clean.replace(" | ", "\n    | ").replace("//     let result: Int\n    |", "//"),
    ];
    for variant in variants {
        assert_eq!(read(&variant), read(clean));
        assert_eq!(
            check(&mut synthesizer(&grammar(&variant), &[], ""), "{ let n: Int = 1; n = n; }").status,
            Status::Valid
        );
    }
}
