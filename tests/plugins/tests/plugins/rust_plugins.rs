//! Rust plugins that Cargo builds outside the workspace: the guide's, faulty ones, and ones from other releases.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use aufbau_engine::{ErrorKind, Outcome, Setting, Synthesizer};
use aufbau_host::load_grammar;
use aufbau_plugin_tests::{Folder, SUMS, assert_says, library, run, source, tensor_library, try_verdict, verdict};

/// Builds the package in `folder` with the workspace's versions of its dependencies, and gives the file `product`.
pub fn build(folder: &Folder, package: &str, product: &str) -> PathBuf {
    // The builds share a target folder, so that abi_stable is compiled once.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).join("outside");
    fs::copy(source("Cargo.lock"), folder.path(package).join("Cargo.lock")).unwrap();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--offline"]).current_dir(folder.path(package)).env("CARGO_TARGET_DIR", &target);
    run(cargo.env("CARGO_PROFILE_DEV_DEBUG", "false").env("CARGO_INCREMENTAL", "0"));
    let copy = folder.write(&format!("{package}/target/debug/{product}"), "");
    fs::copy(target.join("debug").join(product), &copy).unwrap();
    copy
}

pub fn package(name: &str, version: &str, rest: &str) -> String {
    format!("[package]\nname = \"{name}\"\nversion = \"{version}\"\nedition = \"2024\"\n{rest}\n")
}

/// Writes `aufbau-plugin` to `api`, as some other release might have it.
fn other_release(folder: &Folder, version: &str, edits: &[(&str, &str)]) {
    let dependencies = "[dependencies]\nabi_stable = { version = \"0.11\", default-features = false }";
    folder.write("api/Cargo.toml", package("aufbau-plugin", version, dependencies));
    for file in fs::read_dir(source("plugins/api/src")).unwrap().map(Result::unwrap) {
        let mut text = fs::read_to_string(file.path()).unwrap();
        for (old, new) in edits.iter().filter(|_| file.file_name() == "abi.rs") {
            assert!(text.contains(old), "{old}");
            text = text.replace(old, new);
        }
        folder.write(&format!("api/src/{}", file.file_name().display()), text);
    }
}

const LONGER_TABLE: &[(&str, &str)] = &[
    ("// Later entries go here.", "pub later: u64, //"),
    ("destroy, call, propose }", "destroy, call, propose, later: 7 }"),
];

const FAULTY: &str = r#"
use aufbau_plugin::{Answer, Plugin, Proposals};

struct PanicsWhenDropped;

impl Drop for PanicsWhenDropped {
    fn drop(&mut self) {
        panic!("in a destructor")
    }
}

fn set_up(plugin: &mut Plugin) -> Result<(), String> {
    let fault = plugin.setting("fault").unwrap_or_default().to_owned();
    assert!(fault != "set_up", "in set-up");
    let (state, proposes) = ((fault == "drop").then(|| PanicsWhenDropped), fault != "propose");
    plugin.variadic_function(
        "in_range",
        move |arguments| match arguments[0].known() {
            None => Answer::Undecided,
            Some("13") if state.is_none() => panic!("unlucky"),
            Some("14") => std::panic::panic_any(PanicsWhenDropped),
            Some(_) if !proposes => Answer::Fails("out of range".into()),
            Some(_) => Answer::Holds,
        },
        move |_, _| if proposes { Proposals::some([["1"]]) } else { panic!("in a proposal") },
    );
    Ok(())
}

aufbau_plugin::export!(set_up);
"#;

/// Builds the faulty plugin in `lang`, against the crate in `api`.
fn build_faulty(folder: &Folder) {
    let rest = "[lib]\ncrate-type = [\"cdylib\"]\n[dependencies]\naufbau-plugin = { path = \"../api\" }";
    folder.write("lang/Cargo.toml", package("faulty", "0.1.0", rest));
    folder.write("lang/src/lib.rs", FAULTY);
    folder.write("lang/sums.auf", SUMS);
    build(folder, "lang", &library("faulty"));
    set_fault(folder, "");
}

fn set_fault(folder: &Folder, fault: &str) {
    let native = format!(r#"(library: "target/debug/faulty", settings: {{"fault": "{fault}"}})"#);
    folder.manifest("lang/plugin.ron", &format!(r#"grammar: File("sums.auf"), natives: [{native}]"#));
}

#[test]
fn the_guides_plugins_load_beside_the_shipped_ones() {
    let (folder, guide) = (Folder::default(), fs::read_to_string(source("docs/plugins.md")).unwrap());
    for listing in guide.split("\n`lengths/").skip(1) {
        let (file, rest) = listing.split_once("`\n\n```").unwrap();
        let text = rest.split_once('\n').unwrap().1.split_once("```").unwrap().0;
        folder.write(&format!("lengths/{file}"), text.replace("PATH/TO/aufbau", source("").to_str().unwrap()));
    }
    let code = fs::read_to_string(folder.path("lengths/src/lib.rs")).unwrap();
    assert!(code.lines().count() < 40 && !code.contains("unsafe"));
    build(&folder, "lengths", &library("lengths"));

    let options = folder.install_shipped();
    let [tensor, units] = ["tensor", "units"].map(|name| load_grammar(name, &options).unwrap());
    let in_rust = folder.load("lengths").unwrap();
    folder.write(
        &format!("lengths/target/debug/{}", library("lengths")),
        folder.compile(&folder.path("lengths/lengths.c"), &[]),
    );
    let in_c = folder.load("lengths").unwrap();

    assert_eq!(verdict(&in_rust, "greeting + \"ab\""), "7");
    assert_says(verdict(&in_rust, "greeting + \"abcd\""), "9 letters are more than 8");
    assert_eq!(verdict(&in_c, "\"hello\" + \"abcd\""), "9");
    assert_eq!(verdict(&tensor, "np.ones((2, 3)).T"), "3x2");
    assert_eq!(verdict(&units, "1 [J] / 2 [N]"), "m");
    let mut setting = Setting::default();
    setting.goal = Some("3".into());
    let outcome = Synthesizer::new(&in_rust, &setting).unwrap().shortest().unwrap();
    assert!(matches!(&outcome, Outcome::Success { text, .. } if text == "\"aaa\""), "{outcome:?}");
}

/// This plugin is also from a release with a longer table than the host's.
#[test]
fn a_panic_is_an_error_and_the_host_lives_on() {
    let folder = Folder::default();
    other_release(&folder, env!("CARGO_PKG_VERSION"), LONGER_TABLE);
    build_faulty(&folder);
    let grammar = folder.load("lang").unwrap();
    let mut synthesizer = Synthesizer::new(&grammar, &Setting::default()).unwrap();
    let error = synthesizer.set_text("13 + 1").and_then(|()| synthesizer.check()).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Plugin);
    ["`in_range`", "panicked at src/lib.rs:", "unlucky"].iter().for_each(|part| assert_says(&error, part));
    assert_says(try_verdict(&grammar, "14").unwrap_err(), "no message");
    synthesizer.set_text("12").unwrap();
    assert_eq!(synthesizer.check().unwrap().type_text.unwrap(), "Int");

    set_fault(&folder, "set_up");
    assert_says(folder.load("lang").unwrap_err(), "in set-up");
    set_fault(&folder, "propose");
    assert_says(try_verdict(&folder.load("lang").unwrap(), "1 +").unwrap_err(), "in a proposal");
    set_fault(&folder, "drop");
    assert_eq!(verdict(&folder.load("lang").unwrap(), "13"), "Int");
}

#[test]
fn another_abi_version_or_layout_is_an_error() {
    let other_field = [("pub known: bool,", "pub known: u64,"), ("argument.known)", "argument.known > 0)")];
    for (version, edits, cause) in
        [("9.0.0", &[][..], "wrong ABI version"), (env!("CARGO_PKG_VERSION"), &other_field, "wrong layout")]
    {
        let folder = Folder::default();
        other_release(&folder, version, edits);
        build_faulty(&folder);
        assert_says(folder.load("lang").unwrap_err(), cause);
    }
}

#[test]
fn a_plugin_of_today_loads_in_a_host_with_a_longer_table() {
    let folder = Folder::default();
    other_release(&folder, env!("CARGO_PKG_VERSION"), LONGER_TABLE);
    folder.write("host/Cargo.toml", package("later", "0.1.0", "[dependencies]\naufbau-plugin = { path = \"../api\" }"));
    let host = r#"
        use aufbau_plugin::abi::{Argument, Setting, Verdict, open};

        fn main() {
            let table = open(std::env::args().nth(1).unwrap().as_ref()).unwrap();
            let settings = ["max_rank", "max_elements"].map(|key| Setting { key: key.into(), value: "6".into(), contents: None.into() });
            let created = table.create()(settings[..].into()).unwrap();
            let function = created.functions.iter().position(|function| function.name == "transpose").unwrap();
            let arguments = [Argument { text: "2x3".into(), known: true }];
            if let Verdict::Holds(result) = unsafe { table.call()(created.instance, function, arguments[..].into()) }.unwrap() {
                print!("{} {:?}", result.unwrap(), table.later());
            }
        }
    "#;
    folder.write("host/src/main.rs", host);
    let host = build(&folder, "host", &format!("later{}", env::consts::EXE_SUFFIX));
    assert_eq!(run(Command::new(host).arg(tensor_library())), "3x2 None");
}
