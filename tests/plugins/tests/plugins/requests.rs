//! Requests: what each field means, what a request cannot reach, and the cache.

use std::thread;

use aufbau_engine::{Constraint, ErrorKind, Grammar, Matcher, MatcherOptions, Vocabulary};
use aufbau_host::{LoadOptions, RequestCache, Watcher, WatcherOptions, load_request};
use aufbau_plugin_tests::{Folder, SUMS, assert_says, event, library, trusting, verdict, wary};

fn load(request: &str, options: &LoadOptions) -> Grammar {
    load_request(request, options).unwrap().grammar().clone()
}

fn vocabulary() -> Vocabulary {
    Vocabulary::new(["", "1", "2", "n", "<", "true"], &[0]).unwrap()
}

fn mask(constraint: &Constraint, prefix: &str) -> Vec<u32> {
    let mut options = MatcherOptions::default();
    options.prefix = prefix.into();
    Matcher::new(constraint, &options).unwrap().allowed_tokens().unwrap()
}

fn is_same(one: &Constraint, other: &Constraint) -> bool {
    std::ptr::eq(one.grammar(), other.grammar())
}

#[test]
fn each_kind_of_request_loads() {
    let tools = r#"[{"name": "f", "inputSchema": {"properties": {"x": {"const": 1}}}}]"#;
    let cases: [(&str, &str, &str); 12] = [
        (r#"{"grammar": "json", "regex": null, "settings": null}"#, "[]", "]"),
        (r#"{"auf": "S ::= <choice '[\"a\"]'> 'b'"}"#, "a b", "b"),
        (
            r#"{"json_schema": {"const": 12345678901234567890123}}"#,
            "12345678901234567890123",
            "12345678901234567890124",
        ),
        (r#"{"json_schema": "{\"type\": \"null\"}"}"#, "null", "1"),
        (
            r#"{"json_schema": {"properties": {"z": {}, "a": {}}, "required": ["a", "z"]}, "settings": {"key_order": "schema"}}"#,
            r#"{"z":1,"a":1}"#,
            r#"{"a":1,"z":1}"#,
        ),
        ("\u{FEFF} %aufbau\n{\"regex\": \"a+\"}", "aa", "a "),
        (r#"{"choice": ["", "a"]}"#, "", "aa"),
        (r#"{"gbnf": "root ::= \"a\" \"b\""}"#, "ab", "a b"),
        (r#"{"lark": "start: \"a\" \"b\""}"#, "ab", "a b"),
        (r#"{"structural_tag": "{\"format\": {\"type\": \"any_text\", \"excludes\": [\"b\"]}}"}"#, "a", "ab"),
        (&format!(r#"{{"grammar": "python-calls", "settings": {{"tools": {tools}}}}}"#), "[f(x=1)]", "[f(x=2)]"),
        (&format!(r#"{{"grammar": "python-calls", "settings": {{"tools": {tools:?}}}}}"#), "[f(x=1)]", "[g()]"),
    ];
    for (request, valid, invalid) in cases {
        let grammar = load(request, &wary());
        assert!(!["partial", "invalid"].iter().any(|word| verdict(&grammar, valid).starts_with(word)), "{request}");
        assert!(verdict(&grammar, invalid).starts_with("invalid"), "{request}");
    }
}

#[test]
fn the_context_and_the_goal_reach_matchers() {
    let grammar = load(r#"{"grammar": "fun", "context": {"n": "Int"}, "goal": "Bool"}"#, &wary());
    assert_eq!([verdict(&grammar, "n"), verdict(&grammar, "n < 1")], ["partial", "Bool"]);
    let constraint = Constraint::new(&grammar, &vocabulary()).unwrap();
    assert!(!mask(&constraint, "n").contains(&0) && mask(&constraint, "n<1").contains(&0));
    // The same grammar without the goal shares its lasting caches.
    let plain = Constraint::new(&load(r#"{"grammar": "fun"}"#, &wary()), constraint.vocabulary()).unwrap();
    assert!(mask(&plain, "1").contains(&0) && !mask(&constraint, "1").contains(&0));
}

#[test]
fn a_bad_request_is_an_error_that_names_the_cause() {
    let deep = format!(r#"{{"regex": "a", "goal": {}{}}}"#, "[".repeat(200_000), "]".repeat(200_000));
    let cases = [
        ("", "request:1:1: this is not JSON"),
        ("[]", "expected an object, found a list"),
        ("{}", "a request needs one of the fields grammar, auf,"),
        (r#"{"regex": "a", "lark": ""}"#, "both `regex` and `lark`"),
        (r#"{"regex": "a", "regex": "b"}"#, "at /regex: this field is given twice"),
        (r#"{"regex": "a", "gaol": "Int"}"#, "request:1:24: at /gaol: no field is called `gaol`"),
        (r#"{"regex": 1}"#, "at /regex: expected a text"),
        (r#"{"regex": "a("}"#, "regex:1:2: "),
        (r#"{"choice": ["a"], "settings": {"x": 1}}"#, "no setting is called `x`"),
        (r#"{"grammar": "fun", "settings": {"x": 1}}"#, "no setting is called `x`"),
        (r#"{"grammar": "fun", "context": {"a/b": 1}}"#, "at /context/a~1b: expected a text"),
        (r#"{"grammar": "fun", "goal": "->"}"#, "the goal"),
        (&deep, "at /goal: expected a text, found a list"),
        (&" ".repeat(9 << 20), "request_bytes"),
    ];
    for (request, cause) in cases {
        assert_says(load_request(request, &wary()).unwrap_err(), cause);
    }
}

#[test]
fn nothing_in_a_request_is_a_path() {
    let (folder, mut options) = (Folder::default(), trusting());
    options.plugin_folders.push(folder.write("plugins/known.auf", "S ::= 'k'").with_file_name(""));
    options.request_file = true;
    let (grammar, tools) = (folder.write("own.auf", "S ::= 's'"), folder.write("tools.json", r#"[{"name": "f"}]"#));
    assert_eq!(verdict(&load(r#"{"grammar": "known"}"#, &options), "k"), "⊤");
    for request in [
        format!(r#"{{"grammar": {grammar:?}}}"#),
        r#"{"grammar": "../own"}"#.into(),
        r#"{"grammar": "known.auf"}"#.into(),
        format!(r#"{{"auf": "%import '{}'"}}"#, grammar.display()),
        format!(r#"{{"json_schema": {{"$ref": "file://{}"}}}}"#, folder.write("s.json", "{}").display()),
        format!(r#"{{"grammar": "python-calls", "settings": {{"tools": {tools:?}}}}}"#),
    ] {
        assert_eq!(load_request(&request, &options).unwrap_err().kind(), ErrorKind::Grammar, "{request}");
    }
}

#[test]
fn a_setting_that_names_a_file_holds_its_contents() {
    let (folder, mut options) = (Folder::default(), wary());
    folder.write("sums/sums.auf", SUMS);
    folder.write(&format!("sums/{}", library("range")), folder.compile_range(&[]));
    let natives = r#"natives: [(library: "range", settings: {"bind": "a"}, files: {"largest": "gone.txt"})]"#;
    folder.manifest("sums/plugin.ron", &format!(r#"grammar: File("sums.auf"), {natives}"#));
    let request = r#"{"grammar": "test", "settings": {"largest": 30, "bind": "b"}}"#;
    assert_says(load_request(request, &options).unwrap_err(), "none of the built-in grammars or plugins");

    options.plugin_folders.push(folder.path("sums"));
    let grammar = load(request, &options);
    assert!(verdict(&grammar, "30") == "Int" && verdict(&grammar, "31").starts_with("invalid"));
    assert_eq!(grammar.context().entries().collect::<Vec<_>>(), [("b", "Int")]);
    let path = folder.write("largest.txt", "30");
    let request = format!(r#"{{"grammar": "test", "settings": {{"largest": {path:?}}}}}"#);
    assert_says(load_request(&request, &options).unwrap_err(), "`largest` is too small");
}

#[test]
fn schemas_tools_grammars_and_request_files_are_reloaded() {
    let folder = Folder::default();
    let cases = [
        ("s.json", r#"{"const": N}"#, "N"),
        ("g.gbnf", r#"root ::= "N""#, "N"),
        ("g.lark", r#"start: "N""#, "N"),
        ("request", r#"{"choice": ["N"]}"#, "N"),
        ("tools", r#"[{"name": "fN"}]"#, "[fN()]"),
    ];
    for (file, contents, text) in cases {
        let (mut name, mut options) = (folder.write(file, contents.replace('N', "1")), wary());
        options.request_file = file == "request";
        if file == "tools" {
            options
                .settings
                .insert(file.into(), std::mem::replace(&mut name, "python-calls".into()).display().to_string());
        }
        let watcher = Watcher::new(name, &options, &WatcherOptions::default()).unwrap();
        assert_eq!(event(&watcher).generation, 1);
        folder.replace(file, contents.replace('N', "2"));
        assert_eq!(event(&watcher).generation, 2, "{file}");
        let is_invalid =
            |digit| verdict(watcher.current().unwrap().grammar(), &text.replace('N', digit)).starts_with("invalid");
        assert!(is_invalid("1") && !is_invalid("2"), "{file}");
    }
}

#[test]
fn the_cache_keeps_the_latest_within_its_bound() {
    let bound = 2_000_000;
    let cache = RequestCache::new(&vocabulary(), &wary(), bound);
    let get = |number: usize| cache.get(&format!(r#"{{"choice": ["{number}"]}}"#)).unwrap();
    let (often, once) = (get(1), get(2));
    for number in 3..200 {
        get(number);
        assert!(is_same(&get(1), &often) && cache.bytes() <= bound);
    }
    assert!(cache.bytes() > bound / 2 && !is_same(&get(2), &once));
    assert_eq!(mask(&once, ""), mask(&get(2), ""));

    let large = format!(r#"{{"choice": ["{}"]}}"#, "1".repeat(bound));
    assert!(!is_same(&cache.get(&large).unwrap(), &cache.get(&large).unwrap()) && is_same(&get(1), &often));
    let before = cache.bytes();
    assert!(cache.get("{}").is_err() && cache.bytes() == before);
}

#[test]
fn the_cache_counts_what_masks_add() {
    let cache = RequestCache::new(&vocabulary(), &wary(), usize::MAX);
    let (constraint, before) = (cache.get(r#"{"grammar": "fun"}"#).unwrap(), cache.bytes());
    let cold = constraint.cache_bytes();
    mask(&constraint, "let f: Int -> Int = (x: Int) => x; f(1) + ");
    assert!(constraint.cache_bytes() > cold && cache.bytes() == before + constraint.cache_bytes() - cold);
}

#[test]
fn threads_get_one_constraint_for_one_request() {
    let cache = RequestCache::new(&vocabulary(), &wary(), usize::MAX);
    let all = thread::scope(|scope| {
        [(); 4].map(|()| scope.spawn(|| cache.get(r#"{"grammar": "imp"}"#).unwrap())).map(|one| one.join().unwrap())
    });
    assert!(all.iter().all(|one| is_same(one, &all[0])));
}

#[test]
fn the_cache_notices_that_a_plugin_has_changed() {
    let (folder, mut options) = (Folder::default(), wary());
    options.plugin_folders.push(folder.write("digit.auf", "S ::= '1'").with_file_name(""));
    let cache = RequestCache::new(&vocabulary(), &options, usize::MAX);
    let get = || cache.get(r#"{"grammar": "digit"}"#).unwrap();
    assert!(is_same(&get(), &get()) && mask(&get(), "") == [1]);
    folder.write("digit.auf", "S ::= '2'");
    assert_eq!(mask(&get(), ""), [2]);
}
