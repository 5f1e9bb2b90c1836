//! The grammars that are measured, and their programs.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use aufbau_engine::{Setting, Status, Synthesizer, Vocabulary};
use aufbau_reference::programs::{Language, Shape, distinct};
use tempfile::TempDir;

pub struct Source {
    /// What `aufbau_grammar_load` takes.
    pub name_or_path: String,
    /// The grammar's file, and then those that it imports.
    pub texts: Vec<String>,
    /// A plugin's files last as long as this does.
    _folder: Option<TempDir>,
}

impl Source {
    /// The plugin `sql`, with a schema in place of its own.
    pub fn sql(schema: Option<&str>) -> Result<Self> {
        let folder = aufbau_language_tests::install_sql();
        schema.map(|schema| fs::write(folder.path().join("shop.sql"), schema)).transpose()?;
        let read = |name| fs::read_to_string(folder.path().join(format!("{name}.auf")));
        let texts = ["sql", "words", "expressions"].into_iter().map(read).collect::<Result<_, _>>()?;
        Ok(Self { name_or_path: folder.path().display().to_string(), texts, _folder: Some(folder) })
    }

    /// Those of `texts` that are valid.
    pub fn accepted<'a>(&self, texts: impl Iterator<Item = &'a str>) -> Result<Vec<&'a str>> {
        let mut options = aufbau_host::LoadOptions::default();
        options.allow_native = true;
        let mut synthesizer =
            Synthesizer::new(&aufbau_host::load_grammar(&self.name_or_path, &options)?, &Setting::default())?;
        let mut accepted = Vec::new();
        for text in texts {
            synthesizer.set_text(text)?;
            accepted.extend((synthesizer.is_parseable() && synthesizer.status()? == Status::Valid).then_some(text));
        }
        Ok(accepted)
    }

    fn new(name: &str, file: Option<&str>) -> Result<Self> {
        if name == "sql" && file.is_none() {
            return Self::sql(None);
        }
        let text = match file {
            Some(file) => fs::read_to_string(file).with_context(|| file.to_owned())?,
            None => aufbau_grammars::find(name).context("no such built-in")?.source.into(),
        };
        Ok(Self { name_or_path: file.unwrap_or(name).into(), texts: vec![text], _folder: None })
    }
}

enum Programs {
    Generated(Language, Shape),
    /// The files of a folder.
    Written(PathBuf),
}

pub struct Subject {
    pub title: String,
    pub source: Source,
    programs: Programs,
}

impl Subject {
    /// `written` is a built-in's name, or `LANGUAGE=FILE` for another grammar of a language that has programs.
    pub fn new(written: &str) -> Result<Self> {
        let (name, file) = written.split_once('=').map_or((written, None), |(name, file)| (name, Some(file)));
        let programs = match Language::ALL.into_iter().find(|language| language.name() == name) {
            Some(language) => {
                let names = if language == Language::Arithmetic { 0 } else { Shape::default().names };
                Programs::Generated(language, Shape { names, portable: file.is_some(), ..Shape::default() })
            }
            None => Programs::Written(Path::new(env!("CARGO_MANIFEST_DIR")).join("../languages/programs").join(name)),
        };
        let title = if file.is_some() { format!("{name} (file)") } else { name.into() };
        Ok(Self { title, source: Source::new(name, file)?, programs })
    }

    pub fn is_written(&self) -> bool {
        matches!(self.programs, Programs::Written(_))
    }

    /// Whether programs can be had at any length, and with any number of names.
    pub fn scales(&self) -> bool {
        matches!(self.programs, Programs::Generated(Language::Fun | Language::Imp, _))
    }

    /// The written programs, ten to a text. One that cannot stand after the others, such as for a name, is left out.
    pub fn joined(&self, vocabulary: &Vocabulary, programs: &[Vec<u32>]) -> Result<Vec<Vec<u32>>> {
        let (mut joined, mut text, mut count) = (Vec::new(), String::new(), 0);
        for program in programs {
            let bytes = program.iter().flat_map(|&token| vocabulary.token(token)).copied().collect();
            let longer = format!("{text}{}\n\n", String::from_utf8(bytes)?);
            if !self.source.accepted([longer.as_str()].into_iter())?.is_empty() {
                (text, count) = (longer, count + 1);
            }
            if count == 10 {
                joined.extend(vocabulary.tokenize(std::mem::take(&mut text)));
                count = 0;
            }
        }
        Ok(joined)
    }

    /// Up to `count` distinct programs, each in the fewest tokens that spell it.
    pub fn programs(
        &self,
        vocabulary: &Vocabulary,
        count: usize,
        reshape: impl Fn(Shape) -> Shape,
    ) -> Result<Vec<Vec<u32>>> {
        let texts: Vec<String> = match &self.programs {
            Programs::Generated(language, shape) => {
                distinct(*language, reshape(*shape), count, 7).into_iter().map(|program| program.text).collect()
            }
            Programs::Written(folder) => {
                let mut paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
                paths.retain(|path| path.extension() == folder.file_name());
                paths.sort();
                // llguidance refuses blanks where nothing can follow them.
                let read = |path| fs::read_to_string(path).map(|text| text.trim_end().to_owned());
                paths.iter().take(count).map(read).collect::<Result<_, _>>()?
            }
        };
        texts.iter().map(|text| vocabulary.tokenize(text).context("the vocabulary cannot spell a program")).collect()
    }
}
