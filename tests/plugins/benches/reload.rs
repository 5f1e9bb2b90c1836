//! The time from a save to the new generation. It fails if the median of any way of saving is over 250 ms.

use std::fs;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use aufbau_host::{Watcher, WatcherOptions};
use aufbau_plugin_tests::{Folder, event, library};

const SAVES: usize = 40;
const GOAL: Duration = Duration::from_millis(250);

/// Saves a file of a folder.
type Save = fn(&Folder, &str, &[u8]);

fn main() -> ExitCode {
    let folder = Folder::default();
    let load = folder.install_shipped();
    folder.write("shipped/mine.auf", aufbau_grammars::find("fun").unwrap().source);
    let (in_place, renamed): (Save, Save) =
        (|folder, file, bytes| drop(folder.write(file, bytes)), |folder, file, bytes| folder.replace(file, bytes));
    let recreated: Save = |folder, file, bytes| {
        fs::remove_file(folder.path(file)).unwrap();
        folder.write(file, bytes);
    };
    let ways = [
        ("Fun, written in place", "mine", "mine.auf".into(), in_place, None),
        ("Fun, renamed over", "mine", "mine.auf".into(), renamed, None),
        ("Fun, deleted and made again", "mine", "mine.auf".into(), recreated, None),
        ("Fun, polled every 100 ms", "mine", "mine.auf".into(), renamed, Some(Duration::from_millis(100))),
        ("the C library of `units`", "units", format!("units/{}", library("aufbau_units")), in_place, None),
        ("the Rust library of `tensor`", "tensor", format!("tensor/{}", library("aufbau_tensor")), in_place, None),
    ];
    println!("| save | median | slowest |\n| --- | --- | --- |");
    let (mut rng, mut is_met) = (fastrand::Rng::with_seed(0), true);
    for (title, name, file, save, poll) in ways {
        let (mut options, file) = (WatcherOptions::default(), format!("shipped/{file}"));
        options.poll = poll;
        let watcher = Watcher::new(name, &load, &options).unwrap();
        event(&watcher);
        let (mut bytes, mut times) = (fs::read(folder.path(&file)).unwrap(), Vec::new());
        for _ in 0..SAVES {
            // A library with one more byte is a new build. The pause keeps saves out of step with any timer.
            bytes.push(b'\n');
            std::thread::sleep(Duration::from_millis(rng.u64(..100)));
            let start = Instant::now();
            save(&folder, &file, &bytes);
            assert!(event(&watcher).error.is_none());
            times.push(start.elapsed());
        }
        times.sort();
        println!("| {title} | {} ms | {} ms |", times[SAVES / 2].as_millis(), times[SAVES - 1].as_millis());
        is_met &= times[SAVES / 2] <= GOAL;
    }
    if is_met { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
