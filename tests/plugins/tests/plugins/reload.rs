//! Hot reload: each way of saving is one reload, with notices and with polling.

use std::fs;
use std::time::Duration;

use aufbau_engine::{Constraint, Matcher, MatcherOptions, Vocabulary};
use aufbau_host::{Watcher, WatcherOptions};
use aufbau_plugin_tests::{Folder, SUMS, assert_says, event, library, trusting, verdict};

/// Longer than the default, so that a busy machine does not split one save of these tests in two.
const QUIET: Duration = Duration::from_millis(200);

fn word(word: &str) -> String {
    format!("S ::= '{word}'")
}

struct Watch {
    watcher: Watcher,
    generation: u64,
}

impl Watch {
    fn new(folder: &Folder, file: &str, poll: Option<Duration>) -> Self {
        let mut options = WatcherOptions::default();
        (options.poll, options.quiet) = (poll, QUIET);
        let watcher = Watcher::new(folder.path(file), &trusting(), &options).unwrap();
        assert_eq!(event(&watcher).generation, 1);
        Self { watcher, generation: 1 }
    }

    /// The next event is the next generation, in which `text` is valid. An earlier extra reload would show here.
    #[track_caller]
    fn loads(&mut self, text: &str) {
        self.generation += 1;
        let (event, current) = (event(&self.watcher), self.watcher.current().unwrap());
        assert_eq!((event.generation, event.error.map(|error| error.to_string())), (self.generation, None));
        assert_eq!(current.number(), self.generation);
        assert!(["⊤", "Int"].contains(&&*verdict(current.grammar(), text)), "{text}");
    }

    #[track_caller]
    fn fails(&self, cause: &str) {
        let event = event(&self.watcher);
        assert_says(event.error.expect("it loaded"), cause);
        assert_eq!([event.generation, self.watcher.current().unwrap().number()], [self.generation; 2]);
    }

    #[track_caller]
    fn is_still(&self) {
        assert!(self.watcher.next_event(QUIET * 3).is_none());
    }
}

fn each_way_of_saving(poll: Option<Duration>) {
    let folder = Folder::default();
    let path = folder.write("lang/g.auf", word("one"));
    let mut watch = Watch::new(&folder, "lang/g.auf", poll);
    fs::read(&path).unwrap();
    folder.write("lang/unrelated.auf", "");
    watch.is_still();

    folder.replace("lang/g.auf", word("renamed"));
    watch.loads("renamed");
    let modified = fs::metadata(&path).unwrap().modified().unwrap();
    folder.write("lang/g.auf", word("inplace"));
    fs::File::options().write(true).open(&path).unwrap().set_modified(modified).unwrap();
    watch.loads("inplace");
    fs::remove_file(&path).unwrap();
    std::thread::sleep(QUIET * 2);
    folder.write("lang/g.auf", word("again"));
    watch.loads("again");
    for length in 0..=word("burst").len() {
        folder.write("lang/g.auf", &word("burst")[..length]);
        std::thread::sleep(QUIET / 10);
    }
    watch.loads("burst");
    watch.is_still();

    folder.replace("lang/g.auf", "S ::= Undefined");
    watch.fails("Undefined");
    assert_eq!(verdict(watch.watcher.current().unwrap().grammar(), "burst"), "⊤");
    fs::remove_dir_all(folder.path("lang")).unwrap();
    watch.fails("g.auf");
    folder.write("lang/g.auf", word("back"));
    watch.loads("back");
    watch.is_still();
}

#[test]
fn one_save_is_one_reload() {
    each_way_of_saving(None);
}

#[test]
fn one_save_is_one_reload_when_polling() {
    each_way_of_saving(Some(Duration::from_millis(20)));
}

#[test]
#[cfg(unix)]
fn links_are_followed_anew() {
    let folder = Folder::default();
    let point = |link: &str, target: &str| {
        std::os::unix::fs::symlink(target, folder.path("link.new")).unwrap();
        fs::rename(folder.path("link.new"), folder.path(link)).unwrap();
    };
    ["a", "b", "c"].iter().for_each(|name| drop(folder.write(&format!("{name}/g.auf"), word(name))));
    point("data", "a");
    point("g.auf", "data/g.auf");
    let mut watch = Watch::new(&folder, "g.auf", None);
    point("data", "b");
    watch.loads("b");
    folder.replace("b/g.auf", word("edited"));
    watch.loads("edited");
    point("g.auf", "c/g.auf");
    watch.loads("c");
    folder.replace("b/g.auf", word("unused"));
    watch.is_still();
}

#[test]
fn imports_are_watched_from_when_they_are_named() {
    let folder = Folder::default();
    folder.write("g.auf", word("one"));
    let mut watch = Watch::new(&folder, "g.auf", None);
    folder.replace("g.auf", "%import 'parts/part.auf'");
    watch.fails("part.auf");
    folder.write("parts/part.auf", word("imported"));
    watch.loads("imported");
    folder.replace("parts/part.auf", word("edited"));
    watch.loads("edited");
}

#[test]
fn libraries_and_their_files_are_watched_and_old_generations_are_freed() {
    let folder = Folder::default();
    let (first, second) = (folder.compile_range(&[]), folder.compile_range(&["-DEXTRA=100"]));
    let log = || fs::read_to_string(folder.path("log")).unwrap();
    let native =
        format!(r#"(library: "range", settings: {{"log": {:?}}}, files: {{"largest": "n"}})"#, folder.path("log"));
    folder.manifest("plugin.ron", &format!(r#"grammar: File("sums.auf"), natives: [{native}]"#));
    folder.write("sums.auf", SUMS);
    folder.write("n", "1");
    folder.write(&library("range"), first);
    let mut watch = Watch::new(&folder, "", None);
    let vocabulary = Vocabulary::new(["", "1", "2", "+"], &[0]).unwrap();
    let constraint = Constraint::new(watch.watcher.current().unwrap().grammar(), &vocabulary).unwrap();
    let mut in_flight = Matcher::new(&constraint, &MatcherOptions::default()).unwrap();
    drop(constraint);

    folder.replace("n", "2");
    watch.loads("2");
    folder.write(&library("range"), &second[..second.len() / 2]);
    watch.fails("half written");
    folder.write(&library("range"), &second);
    watch.loads("102");

    assert_eq!(in_flight.allowed_tokens().unwrap(), [1]);
    drop(watch);
    assert_eq!(log(), "+1 +2 +2 -2 -2 ");
    drop(in_flight);
    assert_eq!(log(), "+1 +2 +2 -2 -2 -1 ");
}

#[test]
fn a_broken_start_is_an_error_unless_the_caller_will_wait() {
    let folder = Folder::default();
    let (path, mut options) = (folder.write("g.auf", "S ::= Undefined"), WatcherOptions::default());
    assert_says(Watcher::new(&path, &trusting(), &options).unwrap_err(), "Undefined");
    options.start_broken = true;
    let mut watch = Watch { watcher: Watcher::new(&path, &trusting(), &options).unwrap(), generation: 0 };
    assert_eq!(event(&watch.watcher).generation, 0);
    assert_says(watch.watcher.current().unwrap_err(), "Undefined");
    folder.replace("g.auf", word("mended"));
    watch.loads("mended");
}
