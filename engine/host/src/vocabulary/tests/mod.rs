//! Tests of the vocabulary readers, a file a subject, and the helpers that they share.

mod damaged;
mod folders;
mod gguf;
mod hugging_face;
mod real_files;
mod sentence_piece;
mod tekken;
mod tiktoken;

use serde_json::{Value, json};

use super::{TokenName, TokenTable, TokenizerOptions, read, read_bytes};
use crate::file_error::{FileError, FileErrorKind};

fn parse(bytes: impl AsRef<[u8]>) -> Result<TokenTable, FileError> {
    read_bytes(bytes.as_ref(), "sample", &TokenizerOptions::default())
}

/// The tokens with their bytes escaped, joined by `|`.
fn listing(table: &TokenTable) -> String {
    table.tokens().map(|token| token.escape_ascii().to_string()).collect::<Vec<_>>().join("|")
}

fn named(text: &str) -> TokenName {
    TokenName::Text(text.to_owned())
}

fn options(end_tokens: &[TokenName], logits_width: Option<usize>) -> TokenizerOptions {
    TokenizerOptions { end_tokens: end_tokens.to_vec(), logits_width, ..TokenizerOptions::default() }
}

#[track_caller]
fn assert_refused(result: Result<TokenTable, FileError>, cause: &str) {
    let error = result.map(|table| table.tokens().len()).expect_err(cause);
    let kind = if cause.contains("limit `") { FileErrorKind::Limit } else { FileErrorKind::Vocabulary };
    assert_eq!(error.kind, kind, "{error}");
    assert!(error.message.contains(cause), "expected {cause:?} in: {error}");
}

fn tokenizer_json(vocab: Value, decoder: Value, added: &[(u32, &str, bool)]) -> String {
    let added: Vec<_> =
        added.iter().map(|(id, content, special)| json!({"id": id, "content": content, "special": special})).collect();
    json!({"added_tokens": added, "decoder": decoder, "model": {"vocab": vocab, "merges": [["a", "b"], "a b"]}})
        .to_string()
}

/// Three text tokens, then four control tokens.
fn small_tokenizer_json() -> String {
    let added = [(3, "<a>", true), (4, "<b>", true), (5, "<c>", false), (6, "<d>", true)];
    tokenizer_json(json!({"x": 0, "Ċ": 1, "Ġy": 2}), json!({"type": "ByteLevel"}), &added)
}
