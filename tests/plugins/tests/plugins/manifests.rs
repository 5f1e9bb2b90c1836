//! Manifests, conversion and the registry.

use aufbau_engine::{Context, ErrorKind, Setting, Synthesizer};
use aufbau_host::{
    CaseOptions, ConvertOptions, Notation, convert, list_grammars, load_grammar, load_plugin, parse_grammar,
};
use aufbau_plugin_tests::{Folder, assert_says, source, verdict, wary};

#[test]
fn a_manifest_gives_grammar_start_context_search_and_cases() {
    let folder = Folder::default();
    folder.write("lang/mine.ron", "(format: 1, cases: [(text: \"n\", expect: Valid)])");
    let fields = r#"version: "2.1", grammar: BuiltIn("fun"), start: "Sum", context: {"n": "Int"}, search: (beam: 3)"#;
    folder.manifest("lang/plugin.ron", &format!("{fields}, cases: \"mine.ron\""));
    for path in ["lang", "lang/plugin.ron"] {
        let plugin = load_plugin(folder.path(path), &wary()).unwrap();
        assert_eq!((plugin.name(), plugin.version()), ("test", Some("2.1")));
        assert_eq!((plugin.search().beam, plugin.search().depth), (3, 10));
        assert_eq!(verdict(plugin.grammar(), "n + 1"), "Int");
        assert_says(verdict(plugin.grammar(), "n < 1"), "invalid");
        assert_eq!(plugin.cases().unwrap().unwrap().run(plugin.grammar(), &CaseOptions::default()).len(), 1);
    }
    std::fs::remove_file(folder.path("lang/mine.ron")).unwrap();
    assert_says(load_plugin(folder.path("lang"), &wary()).unwrap().cases().unwrap_err(), "mine.ron");
}

#[test]
fn a_bad_manifest_is_an_error_that_names_the_cause() {
    let folder = Folder::default();
    let inline = r#"Inline((productions: [(name: "S", alternatives: [[Nonterminal("Lost")]])]))"#;
    let cases = [
        ("grammar: BuiltIn(\"fun\"),\n  contxt: {}".into(), "m.ron:2:3: Unexpected field named `contxt`"),
        (r#"grammar: BuiltIn("fun"), search: (bean: 1)"#.into(), "`bean`"),
        (r#"grammar: BuiltIn("fun"), natives: [(library: "x", setings: {})]"#.into(), "`setings`"),
        (r#"grammar: Inline((production: []))"#.into(), "`production`"),
        (r#"version: "1""#.into(), "`grammar`"),
        (r#"grammar: BuiltIn("fan")"#.into(), "no built-in grammar is called `fan`"),
        (r#"grammar: File("gone.auf")"#.into(), "gone.auf"),
        (r#"grammar: File(“x.auf”)"#.into(), "curly quote"),
        (r#"grammar: BuiltIn("fun"), start: "Nowhere""#.into(), "m.ron:1:"),
        (r#"grammar: BuiltIn("fun"), context: {"x": "Int ->"}"#.into(), "m.ron: "),
        (r#"grammar: BuiltIn("fun"), natives: [(library: "x", settings: {"k": ""}, files: {"k": ""})]"#.into(), "both"),
        (format!("\n\ngrammar: {inline}"), "m.ron:3:"),
        (format!("grammar: Inline((reserved: [{}", "Optional(".repeat(100_000)), "nested too deeply"),
    ];
    for (fields, cause) in cases as [(String, &str); 13] {
        folder.manifest("m.ron", &fields);
        assert_says(folder.load("m.ron").unwrap_err(), cause);
    }
    folder.write("m.ron", "(format: 2, name: \"test\", novel: [1])");
    assert_says(folder.load("m.ron").unwrap_err(), "has format 2, and this release reads 1");
}

#[test]
fn a_manifest_may_be_saved_in_any_unicode_form() {
    let folder = Folder::default();
    let text = "\u{FEFF}Plugin( // why\r\n\tformat: 1,\r\n\tname: \"é\",\r\n\tgrammar: BuiltIn(\"fun\"),\r\n)";
    for bytes in
        [text.into(), text.replace('\n', "").into_bytes(), text.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        assert_eq!(load_plugin(folder.write("m.ron", bytes), &wary()).unwrap().name(), "é");
    }
}

#[test]
fn every_grammar_means_the_same_after_a_round_trip() {
    let folder = Folder::default();
    let files = std::fs::read_dir(source("tests/grammars")).unwrap().map(|file| file.unwrap().path());
    let files = files.filter(|path| path.extension().is_some_and(|extension| extension == "auf"));
    for original in files.chain(aufbau_grammars::ALL.iter().map(|built_in| built_in.name.into())) {
        let ron = folder.write("g.ron", convert(&original, &wary(), &ConvertOptions::default()).unwrap());
        let auf = folder.write("g.auf", convert(&ron, &wary(), &ConvertOptions::default()).unwrap());
        let mut to_auf = ConvertOptions::default();
        to_auf.notation = Some(Notation::Auf);
        assert_eq!(convert(&auf, &wary(), &to_auf).unwrap(), convert(&original, &wary(), &to_auf).unwrap());

        let grammars = [&original, &ron, &auf].map(|path| load_grammar(path, &wary()).unwrap());
        let mut sampler =
            Synthesizer::new(&grammars[0], &Setting::with_context(Context::from_iter([("x", "A")]))).unwrap();
        let texts: Vec<String> = match std::fs::read_dir(source("tests/languages/programs").join(&original)) {
            Ok(written) => written.map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap()).collect(),
            Err(_) => (0..4).map(|seed| sampler.sample(seed, 8).unwrap()).collect(),
        };
        for text in texts {
            let verdicts = grammars.each_ref().map(|grammar| {
                verdict(grammar, &text).starts_with("invalid").then_some(()).ok_or_else(|| verdict(grammar, &text))
            });
            assert!(verdicts[0] == verdicts[1] && verdicts[0] == verdicts[2], "{original:?} on {text:?}: {verdicts:?}");
        }
    }
}

#[test]
fn conversion_keeps_start_and_imports_and_refuses_to_drop_the_rest() {
    let folder = Folder::default();
    folder.write("lang/parts/words.auf", "Word ::= 'yes'");
    folder.write("lang/parts/main.auf", "%import 'words.auf'\nOne ::= Word\nTwo ::= Word Word");
    let manifest = folder.manifest("lang/plugin.ron", r#"grammar: File("parts/main.auf"), start: "One""#);
    let mut options = ConvertOptions::default();
    options.folder = Some(folder.write("out/keep", "").with_file_name(""));
    for (notation, file) in [(Notation::Auf, "out/g.auf"), (Notation::Ron, "out/g.ron")] {
        options.notation = Some(notation);
        folder.write(file, convert(&manifest, &wary(), &options).unwrap());
        assert_eq!(verdict(&folder.load(file).unwrap(), "yes"), "⊤");
    }
    folder.manifest("lang/plugin.ron", r#"grammar: BuiltIn("fun"), context: {"n": "Int"}"#);
    assert_says(convert(&manifest, &wary(), &options).unwrap(), "\"n\": \"Int\"");
    options.notation = None;
    assert_says(convert(&manifest, &wary(), &options).unwrap_err(), "cannot hold its `context`");
    options.grammar_only = true;
    assert_says(convert(&manifest, &wary(), &options).unwrap(), "Expression ::=");
}

#[test]
fn the_registry_searches_built_ins_and_then_folders_in_order() {
    let folder = Folder::default();
    folder.manifest("first/checkout/plugin.ron", r#"version: "1", grammar: BuiltIn("json")"#);
    folder.write("first/broken/plugin.ron", "(");
    folder.write("first/fun.auf", "S ::= 'hidden'");
    folder.write("first/fun.cases.ron", "(format: 1)");
    folder.write("first/notes.txt", "");
    folder.write("second/test.auf", "S ::= 'hidden'");
    folder.write("second/word.auf", "S ::= 'word'");
    let mut options = wary();
    options.plugin_folders = ["first", "second", "first"].map(|name| folder.path(name)).into();

    let entries = list_grammars(&options).unwrap();
    let found = entries.iter().skip_while(|entry| entry.path.is_none());
    let found: Vec<_> = found.map(|entry| (&*entry.name, entry.hidden, entry.error.is_some())).collect();
    let expected = [
        ("broken", false, true),
        ("test", false, false),
        ("fun", true, false),
        ("test", true, false),
        ("word", false, false),
    ];
    assert_eq!(found, expected);
    assert_eq!(load_plugin("test", &options).unwrap().version(), Some("1"));
    assert_eq!(verdict(&load_grammar("fun", &options).unwrap(), "1"), "Int");
    assert_eq!(verdict(&load_grammar("word", &options).unwrap(), "word"), "⊤");
    assert_says(load_grammar("broken", &options).unwrap_err(), "plugin.ron:1:");
    assert_says(load_grammar("ward", &options).unwrap_err(), "test, word");
    options.plugin_folders.push(folder.path("missing"));
    assert_eq!(list_grammars(&options).unwrap_err().kind(), ErrorKind::File);
}

#[test]
fn text_from_a_string_is_never_a_manifest_and_reads_no_file() {
    let folder = Folder::default();
    let import = format!("%import '{}'\nS ::= Word", folder.write("w.auf", "Word ::= 'a'").display());
    assert_says(parse_grammar("g.auf", &import, &wary()).unwrap_err(), "cannot import");
    let manifest = r#"(format: 1, name: "x", grammar: BuiltIn("fun"))"#;
    assert_eq!(parse_grammar("plugin.ron", manifest, &wary()).unwrap_err().kind(), ErrorKind::Grammar);
}
