//! Schemas, tool lists, GBNF, Lark and requests as GRAMMAR.

use crate::support::{Folder, encodings, finish, run};

const SCHEMA: &str =
    "{\n  \"properties\": {\"é\": {\"const\": 1}, \"b\": {\"const\": 2}},\n  \"required\": [\"é\"]\n}\n";
const GBNF: &str = "# Words.\nroot ::= word (\",\" word)*\nword ::= [a-zé]+\n";
const LARK: &str = "// Words.\nstart: WORD (\",\" WORD)*\nWORD: /[a-zé]+/\n";
const TOOLS: &str =
    "[{\"name\": \"wait\",\n  \"inputSchema\": {\"properties\": {\"days\": {\"type\": \"integer\"}}}}]\n";

#[test]
fn each_kind_of_file_reads_the_same_however_it_was_saved() {
    let cases: [(&str, &str, &[&str], &str, &str); 5] = [
        ("s.json", SCHEMA, &["s.json"], r#"{"b":2,"é":1}"#, r#"{"b":2}"#),
        ("g.GBNF", GBNF, &["g.GBNF"], "a,é", "a, é"),
        ("g.lark", LARK, &["g.lark"], "a,é", "a,,"),
        ("tools", TOOLS, &["python-calls", "--set", "tools=tools"], "[wait(days=3)]", "[wait(days='3')]"),
        ("r.json", "{\n\"choice\": [\"é\"]\n}\n", &["--request", "r.json"], "é", "e"),
    ];
    for (name, text, grammar, valid, invalid) in cases {
        for saved in encodings(text).into_iter().chain(encodings(&text.replace('\n', "\r\n"))) {
            let folder = Folder::new().with(name, saved);
            folder.run(&[&["check"], grammar, &[valid]].concat()).exits(0);
            folder.run(&[&["check"], grammar, &[invalid]].concat()).exits(1);
        }
    }
}

#[test]
fn settings_reach_a_schema_and_unknown_ones_are_errors() {
    let folder = Folder::new().with("s.json", SCHEMA).with("g.gbnf", GBNF);
    let batch = "{\"text\": \"{\\\"b\\\":2,\"}\n{\"text\": \"{\\\"é\\\":1}\"}\n";
    let mut command = folder.command(&["check", "s.json", "--batch", "--set", "key_order=schema"]);
    let lines = finish(&mut command, batch.as_bytes()).exits(0).lines();
    assert_eq!([&lines[0]["status"], &lines[1]["status"]], ["invalid", "valid"]);
    folder.run(&["check", "s.json", "{}", "--set", "order=any"]).fails("order");
    folder.run(&["check", "g.gbnf", "a", "--set", "key_order=any"]).fails("no setting is called `key_order`");
    run(&["check", "python-calls", "[]"]).fails("needs the setting `tools`");
    run(&["check", "python-calls", "[]", "--set", "tools=gone.json"]).fails("the file for the setting `tools`");
    run(&["list"]).exits(0).prints("python-calls");
}

#[test]
fn a_request_can_be_written_out() {
    run(&["complete", r#"{"choice": ["north", "south"]}"#, "s"]).exits(0).prints("south");
    run(&["check", r#"%aufbau {"grammar": "fun", "goal": "Bool"}"#, "1"]).exits(3);
    run(&["check", r#"{"grammar": "fun", "goal": "Bool"}"#, "1", "--type", "Int"]).exits(0);
    run(&["check", r#"{"type": "string"}"#, "1"]).fails("a request needs one of the fields");
    Folder::new().with("{a}.auf", "S ::= 'a'").run(&["check", "{a}.auf", "a"]).exits(0);
}

#[test]
fn a_request_does_not_pass_for_a_schema_that_allows_anything() {
    Folder::new().with("r.json", r#"{"regex": "a"}"#).run(&["check", "r.json", "1"]).fails("--request");
}

#[test]
fn gbnf_and_lark_convert_to_auf() {
    for (name, text) in [("g.gbnf", GBNF), ("g.lark", LARK)] {
        let folder = Folder::new().with(name, text).with("s.json", SCHEMA);
        folder.run(&["convert", name]).exits(0).prints("::=");
        folder.run(&["convert", name, "g.auf"]).exits(0);
        folder.run(&["check", "g.auf", "ab,é"]).exits(0);
        folder.run(&["check", "g.auf", "ab é"]).exits(1);
        folder.run(&["convert", "s.json"]).fails("no productions");
    }
}

#[test]
fn a_grammar_can_hold_a_schema_and_a_choice() {
    let grammar = r#"Reply ::= <choice '["ok", "error"]'> ':' <json_schema '{"type": "array"}'>"#;
    let folder = Folder::new().with("g.auf", grammar);
    folder.run(&["check", "g.auf", "ok: [1]"]).exits(0);
    folder.run(&["check", "g.auf", "ok: 1"]).exits(1);
}
