//! GBNF and Lark: the texts of small grammars, and the errors. `tests/bench` compares random ones with llguidance.

use aufbau_engine::{Error, ErrorKind, Grammar, GrammarOptions, Limits, Setting, Status, Synthesizer};
use aufbau_formats::{gbnf_to_auf, lark_to_auf, resolver};

fn translate(source: &str) -> Result<String, Error> {
    let translate = if source.starts_with("root") { gbnf_to_auf } else { lark_to_auf };
    translate("g", source, &Limits::default())
}

#[track_caller]
fn assert_texts(source: &str, valid: &[&str], invalid: &[&str]) {
    let mut options = GrammarOptions::default();
    options.formats = Some(resolver());
    let auf = translate(source).unwrap();
    let grammar = Grammar::parse_with(&auf, &options).unwrap();
    let mut synthesizer = Synthesizer::new(&grammar, &Setting::default()).unwrap();
    for text in valid.iter().chain(invalid) {
        synthesizer.set_text(text).unwrap();
        assert_eq!(synthesizer.status().unwrap() == Status::Valid, valid.contains(text), "{text:?} in {auf:.2000}");
    }
}

#[test]
fn a_rival_counts_only_after_the_texts_that_expect_it() {
    let source = r#"start: "x" item | "y" (item | "ab" "!")
        item: "a" "b" | "(" item ")""#;
    assert_texts(source, &["xab", "yab!", "y(ab)", "x((ab))"], &["yab", "xab!", "y(ab!)"]);

    // The lexer takes `, ` whole between the values at the top, and only there.
    let source = r#"start: value (", " value)*
        value: "a" | "[" value ("," " "? value)* "]""#;
    assert_texts(source, &["a, [a,a, [a, a]], a"], &["a,a", "[a,  a]"]);

    let source = r#"start: "<" sum | ">" (sum | "1+!")
        sum: sum "+" "1" | "1""#;
    assert_texts(source, &["<1+1+1", ">1", ">1+!"], &[">1+1"]);
}

#[test]
fn ignored_text_is_needed_only_where_the_lexer_would_read_on() {
    let source = "start: \"1\" call | \"2\" (call | NAME)\ncall: \"do\" NAME\nNAME: /[a-z]+/\n%ignore \" \"";
    assert_texts(source, &["1dox", "1 do x", "2do x"], &["2 dox y", "1 x"]);
    assert_texts("start: \"a\" | /a+/ \"b\"\n%ignore \" \"", &["a ", "a b"], &["a b ", " a", "aa "]);
    assert_texts("start: \"a\" %json {\"const\": []} \"b\"\n%ignore \" \"", &["a[] b"], &["a []b"]);
}

#[test]
fn rules_keep_their_names_where_the_rivals_are_clear() {
    let source = "start: value\nvalue: KEY | \"[\" value* \"]\" | \"{\" (KEY \":\" value)* \"}\"\nKEY: /'[a-z]*'/\n%ignore \" \"";
    assert!(translate(source).unwrap().contains("\nvalue ::= "));
}

#[test]
fn a_branch_that_can_never_end_is_left_out() {
    assert_texts(r#"start: "a" /.+/ "!" | "b""#, &["b"], &["ax!"]);
    // Nor is it written as a terminal that nothing can follow, which would leave its prefixes undecided.
    for source in ["start: A \"a\" | \"b\" A A?\nA: /a+/", "start: A \"a\" | z A A?\nA: /ba+/\nz[lazy]: \"b\""] {
        let auf = translate(source).unwrap();
        assert!(!auf.contains("'a'"), "{auf}");
    }
}

#[test]
fn json_has_the_key_order_and_options_of_llguidance() {
    let schema = r#""properties": {"a": {}, "b": {}}"#;
    assert_texts(&format!("start: %json {{{schema}}}"), &[r#"{"a": 1, "b": 2}"#], &[r#"{"b":2,"a":1}"#, " {}"]);
    assert_texts(r#"start: %json {"x-guidance": {"whitespace_flexible": false}}"#, &["[1,2]"], &["[1, 2]"]);
}

#[test]
fn json_can_have_rivals_that_part_from_it_or_hide_it() {
    assert_texts(r#"start: "[CALL]" | "none" | %json {}"#, &["[CALL]", "none", "null", "[1]"], &["[C]"]);
    assert_texts(r#"start: /[^!]+/ | %json {"type": "object"} "!""#, &["{}", "{"], &["{}!"]);
}

#[test]
fn substrings_begin_and_end_between_chunks() {
    let source = r#"start: %regex {"substring_words": "né, to_be or"}"#;
    assert_texts(source, &["", "né,", ", to_be", " or"], &["n", "to", "né or"]);

    let chunks: Vec<_> = (0..300).map(|number| format!("{number};")).collect();
    let source = format!(r#"start: "(" QUOTE ")"{}QUOTE: %regex {{"substring_chunks": {chunks:?}}}"#, '\n');
    assert_texts(&source, &["(149;150;151;)", &format!("({})", chunks.concat())], &["(1;3;)", "(49;150;)", "(1)"]);
}

#[test]
fn a_nested_grammar_has_names_of_its_own() {
    let source = "start: A inner A\nA: \"a\"\ninner[temperature=0.5]: %lark {\n  start: A+\n  A: \"b\"\n}";
    assert_texts(source, &["abba"], &["aaa", "bba"]);
}

#[test]
fn attributes_can_make_a_rule_one_terminal() {
    for attribute in ["stop=\"\"", "temperature=1"] {
        assert_texts(&format!("start: x \"!\"\nx[{attribute}]: \"a\"+\n%ignore \" \""), &["aa !"], &["a a!"]);
    }
}

#[test]
fn other_tokens_stand_for_any_text_when_repeated() {
    for source in
        ["root ::= ((!<[7]>))+ <[7]>", "root ::= !<[7]>+ <[7]>", "start: <[^7]>+ <[7]>", "start: <[*]>+ <[7]>"]
    {
        assert_texts(source, &["a\né<[7]>"], &["<[7]>", "a"]);
    }
}

#[test]
fn errors_name_the_cause_and_the_place() {
    let endless = "start: \"x\" a | \"y\" (a | \"bc\")\na: b \"c\" | \"b\" \"c\"\nb: a \"!\"";
    for (source, place, cause) in [
        ("root ::= !<[7]> <[7]>", "1:10", "only under `*` or `+`"),
        ("root ::= (!<[7]>)? <[7]>", "1:11", "only under `*` or `+`"),
        ("root ::= (\"a\" !<[7]>)* <[7]>", "1:15", "only under `*` or `+`"),
        ("root ::= (!<[7]> | \"a\")* <[7]>", "1:11", "only under `*` or `+`"),
        ("root ::= !<[7]>*", "1:10", "each token that it excludes"),
        ("start: <[*]>", "1:8", "only under `*` or `+`"),
        ("start: <[^7,8]>* <[7]>", "1:8", "each token that it excludes"),
        ("start: /.+/ \"!\"", "1:8", "can never end"),
        (endless, "2:12", "depends on whether `\"bc\"`"),
        ("start: \"{\" | %json {}", "1:14", "can begin like this JSON value"),
        ("start: %json {} \"1\"", "1:8", "can go on a number"),
        ("start: %json {\"x-guidance\": {\"item_separator\": \", \"}}", "1:8", "`item_separator`"),
        ("start[stop=\",\"]: /.*/", "1:7", "use `suffix`"),
        ("start[max_tokens=3]: /.*/", "1:7", "`max_tokens`"),
        ("start: %regex {\"substring_chars\": 1}", "1:15", "expected one field"),
        ("start: %lark { a: \"a\" }", "1:8", "needs a rule called `start`"),
        ("start: %lark { start: A }\nA: \"a\"", "1:23", "no rule or terminal is called `A`"),
        ("start: %lark { start: \"a\" }\n%ignore \" \"", "1:8", "together with `%ignore`"),
        ("start: a\na::_: \"a\"", "1:8", "needs a parameter"),
        ("start: a::1\na: \"a\"", "1:8", "takes no parameter"),
        ("start: a::_\na::_: \"a\"", "1:8", "defined as `name::_`"),
        ("start: a::0\na::_: \"a\" %if bit_set(64)", "2:23", "from 0 to 63"),
        ("start: a::0\na::_: \"a\" %if odd(_)", "2:15", "expected a condition"),
        ("start: a::incr([3:3])", "1:16", "must end after its start"),
    ] {
        let error = translate(source).expect_err(source).to_string();
        assert!(error.starts_with(&format!("g:{place}: ")) && error.contains(cause), "{source}\n{error}");
    }
}

#[test]
fn endless_parameters_and_deep_nesting_reach_a_limit() {
    let nested = "start: %lark { ".repeat(10_000);
    let negated = format!("start: a::0\na::_: \"a\" %if {}", "not(".repeat(10_000));
    for source in ["start: a::0\na::_: \"a\" a::incr(_) | \"b\"", &nested, &negated] {
        assert_eq!(translate(source).unwrap_err().kind(), ErrorKind::Limit);
    }
}
