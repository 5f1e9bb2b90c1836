//! The arguments that say where plugins are, what their native code may do, and how their files are watched.

use std::path::PathBuf;
use std::time::Duration;

use aufbau_host::{LoadOptions, WatcherOptions};
use clap::{Args, ValueHint};

const HEADING: &str = "Plugin options";

#[derive(Args)]
pub struct FolderArguments {
    /// Find plugins in this folder, before those of AUFBAU_PATH, and let their native code run (repeatable)
    #[arg(long = "plugins", value_name = "FOLDER", value_hint = ValueHint::DirPath, help_heading = HEADING)]
    folders: Vec<PathBuf>,
}

impl FolderArguments {
    pub fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default();
        options.plugin_folders.clone_from(&self.folders);
        options
    }
}

#[derive(Args)]
pub struct PluginArguments {
    #[command(flatten)]
    folders: FolderArguments,

    /// Let the grammar's native code run, wherever it is
    #[arg(long, help_heading = HEADING)]
    allow_native: bool,

    /// Change a setting of the plugin, the JSON Schema or python-calls (repeatable)
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = parse_setting, help_heading = HEADING)]
    settings: Vec<(String, String)>,
}

impl PluginArguments {
    pub fn options(&self) -> LoadOptions {
        let mut options = self.folders.options();
        (options.allow_native, options.settings) = (self.allow_native, self.settings.iter().cloned().collect());
        options
    }
}

#[derive(Args)]
pub struct ReloadArguments {
    /// Look at the files every 100 ms, or as given, for file systems that send no notices
    #[arg(long, value_name = "MILLISECONDS", num_args = 0..=1, require_equals = true, default_missing_value = "100")]
    #[arg(help_heading = HEADING)]
    poll: Option<u64>,
}

impl ReloadArguments {
    /// Someone who is editing a grammar may well start with a broken one.
    pub fn options(&self) -> WatcherOptions {
        let mut options = WatcherOptions::default();
        (options.poll, options.start_broken) = (self.poll.map(Duration::from_millis), true);
        options
    }
}

fn parse_setting(argument: &str) -> Result<(String, String), &'static str> {
    let (key, value) = argument.split_once('=').ok_or("expected KEY=VALUE, such as max_rank=4")?;
    Ok((key.trim().into(), value.into()))
}
