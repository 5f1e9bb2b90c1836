//! Past a limit, each verb names it and exits with status 2, whichever file is too large.

use crate::support::{Folder, encodings};

const MASK: [&str; 5] = ["mask", "--vocab", "ab.tiktoken", "--end-token", "2"];

fn folder() -> Folder {
    Folder::new().with("ab.tiktoken", "YQ== 0\nYg== 1\n")
}

#[test]
fn each_verb_names_the_limit() {
    let deep = format!("S ::= /{}a{}/", "(".repeat(60_000), ")".repeat(60_000));
    let folder = folder()
        .with("deep.auf", deep)
        .with("endless.auf", "S(s) ::= 'a'\n'A' ⇝ 'B'\n'B' ⇝ 'A'\n--- (s)\n'A'")
        .with("cycle.auf", "%import 'back.auf'\nA ::= 'a'")
        .with("back.auf", "%import 'cycle.auf'\nB ::= 'b'")
        .with("open.txt", "(".repeat(1_000_000));
    let reading: [&[&str]; 6] = [&["check"], &["next"], &["complete"], &["complete", "--search"], &["tree"], &MASK];
    for verb in reading.into_iter().chain([&["sample"][..], &["lint"]]) {
        for (grammar, cause) in [
            ("deep.auf", "limit `pattern_nesting`"),
            ("endless.auf", "limit `rewrite_steps`"),
            ("cycle.auf", "form a cycle"),
        ] {
            folder.run(&[verb, &[grammar]].concat()).fails(cause);
        }
    }
    for verb in reading {
        let arguments = ["fun", "--file", "open.txt", "--limit", "input_nesting=500"];
        folder.run(&[verb, &arguments].concat()).fails("limit `input_nesting` (500)");
    }
}

#[test]
fn a_file_is_as_large_as_its_text_however_it_is_saved() {
    for saved in encodings("S ::= 'a'") {
        let folder = folder().with("g.auf", saved);
        folder.run(&["check", "g.auf", "a", "--limit", "grammar_bytes=9"]).exits(0);
        folder.run(&["check", "g.auf", "a", "--limit", "grammar_bytes=8"]).fails("g.auf: limit `grammar_bytes` (8)");
    }
}

#[test]
fn the_limits_on_tokenizers_and_forests_can_be_set() {
    for name in ["tokenizer_bytes", "vocab_tokens", "vocab_bytes"] {
        let limit = format!("{name}=1");
        folder().run(&[&MASK[..], &["json", "", "--limit", &limit]].concat()).fails(&format!("limit `{name}` (1)"));
    }
    folder().run(&["tree", "json", "[]", "--limit", "forest_bytes=1"]).fails("limit `forest_bytes` (1)");
    folder().run(&["complete", "json", "[[", "--search", "--limit", "forest_bytes=1"]).exits(3);
}
