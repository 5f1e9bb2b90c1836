//! Reads tokenizer files into a [`TokenTable`]: [`read`] for a file or a model folder, [`read_bytes`] for memory.
//!
//! This file finds the file, tells its format from its first bytes, and applies the [`TokenizerOptions`]. Each format has a
//! module, whose errors are a place and a cause; the file's name is added here.

mod config;
mod gguf;
mod gguf_ends;
mod hugging_face;
mod sentence_piece;
mod spelling;
mod table;
mod tekken;
#[cfg(test)]
mod tests;
mod tiktoken;

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use aufbau_engine::{Limit, Limits};

use crate::file_error::{Cause, FileError, FileErrorKind};
use crate::text::{self, Bound};
pub(crate) use table::TokenTable;

/// A token as a user names it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TokenName {
    /// Its id.
    Id(u32),
    /// The name of a control token, or else the decoded text of a token.
    Text(String),
}

/// What the caller knows beyond the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TokenizerOptions {
    /// Unless empty, these replace the end tokens that the files name, and config files are not read.
    pub end_tokens: Vec<TokenName>,
    /// The number of logits that the model puts out, which becomes the size of the table.
    pub logits_width: Option<usize>,
    /// Those on tokenizer files and vocabularies apply.
    pub limits: Limits,
}

/// Reads a tokenizer file, or the one in a model folder. The table may have no end token.
pub(crate) fn read(path: &Path, options: &TokenizerOptions) -> Result<TokenTable, FileError> {
    let path = if path.is_dir() { find_in_folder(path)? } else { path.to_owned() };
    let source = path.display().to_string();
    let file = File::open(&path).map_err(|error| FileError::new(FileErrorKind::File, &source, error))?;
    read_stream(BufReader::new(file), &source, path.parent(), options)
}

/// Reads the contents of a tokenizer file, and opens no file. `source` names them in errors.
pub(crate) fn read_bytes(bytes: &[u8], source: &str, options: &TokenizerOptions) -> Result<TokenTable, FileError> {
    read_stream(bytes, source, None, options)
}

fn read_stream(
    mut reader: impl Read,
    source: &str,
    config_folder: Option<&Path>,
    options: &TokenizerOptions,
) -> Result<TokenTable, FileError> {
    let (invalid, limits) = (|cause: Cause| cause.in_file(source), &options.limits);
    let bound = Bound::new(limits, Limit::TokenizerBytes);
    let mut head = Vec::new();
    let head_length = reader.by_ref().take(1024).read_to_end(&mut head);
    head_length.map_err(|error| FileError::new(FileErrorKind::File, source, error))?;
    let format = Format::detect(&head).map_err(|cause| invalid(cause.into()))?;
    let reader = head.chain(reader);

    let (mut table, own_end_tokens) = match format {
        Format::Gguf => gguf::read(reader, limits),
        Format::HuggingFace => {
            hugging_face::read(&text::read_from(reader, source, bound)?, limits).map(|table| (table, Vec::new()))
        }
        Format::SentencePiece => sentence_piece::read(&text::bytes_from(reader, source, bound)?, limits),
        Format::Tekken => tekken::read(&text::read_from(reader, source, bound)?, limits),
        Format::Tiktoken => {
            tiktoken::read(&text::read_from(reader, source, bound)?, limits).map(|table| (table, Vec::new()))
        }
    }
    .map_err(invalid)?;
    if table.tokens().all(<[u8]>::is_empty) {
        return Err(invalid("the vocabulary has no text tokens".into()));
    }

    // Widening comes first, since an end token may lie past the file's last token.
    table.widen(options.logits_width.unwrap_or(0)).map_err(invalid)?;
    let mut end_tokens = Vec::new();
    for name in if options.end_tokens.is_empty() { &own_end_tokens } else { &options.end_tokens } {
        if let (Format::Tiktoken | Format::SentencePiece, None, TokenName::Id(id)) =
            (format, options.logits_width, name)
        {
            // These files leave out some or all control tokens.
            table.widen((*id as usize).saturating_add(1)).map_err(invalid)?;
        }
        end_tokens.extend(table.find(name).map_err(|cause| invalid(Cause::from(cause).at("end token")))?);
    }
    if let (Format::HuggingFace | Format::SentencePiece, Some(folder), []) =
        (format, config_folder, &options.end_tokens[..])
    {
        end_tokens.extend(config::end_tokens(folder, &table, bound)?);
    }
    table.set_end_tokens(end_tokens);
    if let Some(width) = options.logits_width {
        table.narrow(width).map_err(invalid)?;
    }
    Ok(table)
}

#[derive(Clone, Copy)]
enum Format {
    HuggingFace,
    Gguf,
    SentencePiece,
    Tekken,
    Tiktoken,
}

impl Format {
    /// Decides from the first bytes, so that a file of weights given by mistake is not read in.
    fn detect(head: &[u8]) -> Result<Self, &'static str> {
        // Without the other bytes, the start of a text file is the same in each encoding.
        let ascii: String = head.iter().filter(|byte| matches!(byte, 1..=127)).map(|&byte| char::from(byte)).collect();
        let first_line = ascii.trim_start().lines().next().unwrap_or("");
        if head.starts_with(gguf::MAGIC) {
            Ok(Self::Gguf)
        } else if first_line.starts_with('{') {
            Ok(if tekken::is_start(&ascii) { Self::Tekken } else { Self::HuggingFace })
        } else if tiktoken::parse_line(first_line).is_ok() {
            Ok(Self::Tiktoken)
        } else if head.is_empty() {
            Err("the file is empty")
        } else if first_line.starts_with("version https://git-lfs") {
            Err("this is a Git LFS pointer, not the file itself; run `git lfs pull`")
        } else if sentence_piece::is_start(head) {
            Ok(Self::SentencePiece)
        } else {
            Err("not a tokenizer.json, tekken.json, GGUF, SentencePiece or tiktoken file")
        }
    }
}

fn find_in_folder(folder: &Path) -> Result<PathBuf, FileError> {
    let failure = |cause: String| FileError::new(FileErrorKind::File, folder.display(), cause);
    let mut paths = fs::read_dir(folder)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>())
        .map_err(|error| failure(error.to_string()))?;
    paths.sort();
    let by_preference: [fn(&str) -> bool; 4] = [
        |name| name == "tokenizer.json",
        // Neither a vision projector nor the later parts of a split model hold a vocabulary.
        |name| {
            name.ends_with(".gguf")
                && !name.contains("mmproj")
                && (!name.contains("-of-0") || name.contains("-00001-of-"))
        },
        |name| name == "tekken.json",
        |name| name.ends_with(".tiktoken") || ["tiktoken.model", "tokenizer.model", "spiece.model"].contains(&name),
    ];
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    for fits in by_preference {
        // Names that start with a dot include the `._` files that macOS leaves on other file systems.
        let mut found = paths.iter().filter(|path| !name(path).starts_with('.') && fits(&name(path)));
        match (found.next(), found.next()) {
            (Some(path), None) => return Ok(path.clone()),
            (Some(first), Some(second)) => {
                return Err(failure(format!(
                    "the folder has both {} and {}; name one file",
                    name(first),
                    name(second)
                )));
            }
            _ => {}
        }
    }
    Err(failure("the folder has no tokenizer.json, tekken.json, GGUF, SentencePiece or tiktoken file".to_owned()))
}
