//! Finding and loading grammars, and what can be asked of one.

use std::collections::BTreeMap;
use std::ffi::c_char;

use aufbau_engine::{Error, Grammar, Limits, SearchOptions};
use aufbau_host::{LoadOptions, Plugin};
use serde_json::{Value, json};

use crate::options::{self, Options};
use crate::pointer::{self, create};
use crate::status::{AufbauError, AufbauStatus, Result, guard};
use crate::text::AufbauText;

/// A flag for grammars: let a manifest outside the registry's folders load its native libraries.
pub const AUFBAU_ALLOW_NATIVE: usize = 2;

/// A flag for grammars: leave the folders in the variable AUFBAU_PATH out of the registry.
pub const AUFBAU_IGNORE_ENVIRONMENT: usize = 4;

/// Productions with typing rules, compiled. It never changes.
pub struct AufbauGrammar {
    pub(crate) grammar: Grammar,
    /// What its manifest says. A grammar from a string has none.
    plugin: Option<Plugin>,
}

impl AufbauGrammar {
    pub(crate) fn bare(grammar: Grammar) -> Self {
        Self { grammar, plugin: None }
    }

    pub(crate) fn from_plugin(plugin: Plugin) -> Self {
        Self { grammar: plugin.grammar().clone(), plugin: Some(plugin) }
    }

    pub(crate) fn search(&self) -> SearchOptions {
        self.plugin.as_ref().map(Plugin::search).unwrap_or_default()
    }
}

/// A value for one of the limits on time and memory. aufbau_grammar_describe lists them.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AufbauLimit {
    /// Such as "cache_bytes".
    pub name: *const c_char,
    /// The value in place of the default.
    pub value: usize,
}

/// A setting of a JSON Schema or of python-calls, or a value in place of one of the `settings` or `files` that a
/// manifest gives its native libraries.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct AufbauSetting {
    /// Such as "key_order", or a key that the manifest has.
    pub key: *const c_char,
    /// The text, or the path of the file.
    pub value: *const c_char,
}

/// How to find and load a grammar.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauGrammarOptions {
    /// sizeof(AufbauGrammarOptions)
    pub size: usize,
    /// Any of AUFBAU_ALLOW_NATIVE and AUFBAU_IGNORE_ENVIRONMENT.
    pub flags: usize,
    /// The start symbol, in place of the grammar's own.
    pub start: *const c_char,
    /// Limits for the grammar and for all that is made from it.
    pub limits: *const AufbauLimit,
    /// The length of `limits`.
    pub limit_count: usize,
    /// The registry's folders, searched before those in AUFBAU_PATH. The plugins in both may run native code.
    pub plugin_folders: *const *const c_char,
    /// The length of `plugin_folders`.
    pub plugin_folder_count: usize,
    /// Settings for the grammar or its native libraries. Those of a request win over them.
    pub settings: *const AufbauSetting,
    /// The length of `settings`.
    pub setting_count: usize,
}

// SAFETY: it is `repr(C)`, and has only sizes and pointers.
unsafe impl Options for AufbauGrammarOptions {}

pub(crate) unsafe fn read_limits(given: *const AufbauLimit, count: usize) -> Result<Limits> {
    let mut limits = Limits::default();
    for (index, limit) in pointer::array(given, count, "limits")?.iter().enumerate() {
        limits.set(pointer::string(limit.name, &format!("limits[{index}].name"))?, limit.value)?;
    }
    Ok(limits)
}

pub(crate) unsafe fn read_load_options(options: *const AufbauGrammarOptions) -> Result<LoadOptions> {
    let (options, mut load) = (options::read(options)?, LoadOptions::default());
    load.start = pointer::optional_string(options.start, "start")?;
    load.limits = read_limits(options.limits, options.limit_count)?;
    [load.allow_native, load.ignore_environment] =
        options::flags(options.flags, [AUFBAU_ALLOW_NATIVE, AUFBAU_IGNORE_ENVIRONMENT])?;
    let folders = pointer::array(options.plugin_folders, options.plugin_folder_count, "plugin_folders")?;
    for (index, &folder) in folders.iter().enumerate() {
        load.plugin_folders.push(pointer::path(folder, &format!("plugin_folders[{index}]"))?.into());
    }
    for (index, setting) in pointer::array(options.settings, options.setting_count, "settings")?.iter().enumerate() {
        let key = pointer::string(setting.key, &format!("settings[{index}].key"))?;
        load.settings.insert(key.into(), pointer::string(setting.value, &format!("settings[{index}].value"))?.into());
    }
    Ok(load)
}

/// Lists the grammars that have a name, in the order of the search, as JSON: [{"name", "native", "hidden"}], with
/// "path", "version", "description" and "error" where there are any. It compiles none and loads no native code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_registry_list(
    options: *const AufbauGrammarOptions,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || AufbauText::json(&aufbau_host::list_grammars(&read_load_options(options)?)?)))
}

/// Loads a built-in grammar or a plugin of the registry by its name, or by its path a plugin's folder, a `.ron`
/// manifest, or an `.auf`, `.json` (JSON Schema), `.gbnf` or `.lark` file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_load(
    name_or_path: *const c_char,
    options: *const AufbauGrammarOptions,
    out: *mut *mut AufbauGrammar,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let path = pointer::path(name_or_path, "name_or_path")?;
            Ok(AufbauGrammar::from_plugin(aufbau_host::load_plugin(path, &read_load_options(options)?)?))
        })
    })
}

/// Loads `.auf` text in UTF-8. It reads no file and loads no native code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_parse(
    text: *const c_char,
    length: usize,
    options: *const AufbauGrammarOptions,
    out: *mut *mut AufbauGrammar,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let text = pointer::utf8(pointer::bytes(text, length, "text")?, "text")?;
            let text = text.strip_prefix('\u{FEFF}').unwrap_or(text);
            let grammar = aufbau_host::parse_grammar("grammar", text, &read_load_options(options)?)?;
            Ok(AufbauGrammar::bare(grammar))
        })
    })
}

fn remarks(remarks: &[Error]) -> Value {
    let remark = |remark: &Error| match remark.place() {
        Some(at) => json!({"message": remark.message(), "file": at.name(), "line": at.line(), "column": at.column()}),
        None => json!({"message": remark.message()}),
    };
    remarks.iter().map(remark).collect()
}

/// Gives JSON: {"name", "version", "description", "context": {name: type}, "limits": {name: value}, "warnings"}. The
/// warnings have the form that aufbau_grammar_lint gives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_describe(
    grammar: *const AufbauGrammar,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let AufbauGrammar { grammar, plugin } = pointer::handle(grammar, "grammar")?;
            AufbauText::json(&json!({
                "name": plugin.as_ref().map_or(grammar.name(), Plugin::name),
                "version": plugin.as_ref().and_then(Plugin::version),
                "description": plugin.as_ref().and_then(Plugin::description),
                "context": BTreeMap::from_iter(grammar.context().entries()),
                "limits": BTreeMap::from_iter(grammar.limits().entries()),
                "warnings": remarks(grammar.warnings()),
            }))
        })
    })
}

/// Gives what is legal but probably not meant, as JSON: [{"message", "file", "line", "column"}].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_lint(
    grammar: *const AufbauGrammar,
    out: *mut *mut AufbauText,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || create(out, || AufbauText::json(&remarks(&pointer::handle(grammar, "grammar")?.grammar.lint()?))))
}

/// Frees a grammar.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_grammar_free(grammar: *mut AufbauGrammar) {
    pointer::free(grammar);
}
