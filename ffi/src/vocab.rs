//! Vocabularies, from raw bytes and from tokenizer files.

use std::ffi::c_char;

use aufbau_engine::Vocabulary;
use aufbau_host::{TokenName, Tokenizer, TokenizerOptions};

use crate::grammar::{AufbauLimit, read_limits};
use crate::options::{self, Options};
use crate::pointer::{self, Out, answer, create};
use crate::status::{AufbauError, AufbauStatus, Result, guard};

/// The bytes of each token of a model, and its end tokens. It never changes.
pub struct AufbauVocab {
    pub(crate) vocabulary: Vocabulary,
    /// It knows the names of the control tokens.
    tokenizer: Option<Tokenizer>,
}

impl AufbauVocab {
    fn from_tokenizer(tokenizer: Tokenizer) -> Result<Self> {
        Ok(Self { vocabulary: tokenizer.vocabulary()?, tokenizer: Some(tokenizer) })
    }

    fn holding(&self, token: u32) -> Result<&Vocabulary> {
        let size = self.vocabulary.size();
        let outside = || AufbauError::argument(format!("token {token} is not among the {size} tokens"));
        ((token as usize) < size).then_some(&self.vocabulary).ok_or_else(outside)
    }

    fn find(&self, name: &str) -> Result<u32> {
        let found = match &self.tokenizer {
            Some(tokenizer) => tokenizer.find(&TokenName::Text(name.into()))?,
            None => match (0..self.vocabulary.size() as u32).find(|&id| self.vocabulary.name(id) == Some(name)) {
                Some(control) => vec![control],
                None => self.vocabulary.tokenize(name).filter(|tokens| tokens.len() == 1).unwrap_or_default(),
            },
        };
        let missing = || AufbauError::new(AufbauStatus::AUFBAU_ERROR_VOCAB, format!("no token is called `{name}`"));
        found.last().copied().ok_or_else(missing)
    }
}

/// What you know of a vocabulary beyond its file.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct AufbauVocabOptions {
    /// sizeof(AufbauVocabOptions)
    pub size: usize,
    /// End tokens by id. Those given here and in `end_names` replace the ones that the files name.
    pub end_tokens: *const u32,
    /// The length of `end_tokens`.
    pub end_count: usize,
    /// End tokens by name, such as "<|eot_id|>".
    pub end_names: *const *const c_char,
    /// The length of `end_names`.
    pub end_name_count: usize,
    /// The number of logits that the model puts out, if that is not the number of tokens.
    pub logits_width: usize,
    /// Values for "tokenizer_bytes", "vocab_tokens" and "vocab_bytes".
    pub limits: *const AufbauLimit,
    /// The length of `limits`.
    pub limit_count: usize,
}

// SAFETY: it is `repr(C)`, and has only sizes and pointers.
unsafe impl Options for AufbauVocabOptions {}

unsafe fn read_tokenizer_options(options: *const AufbauVocabOptions) -> Result<TokenizerOptions> {
    let (options, mut own) = (options::read(options)?, TokenizerOptions::default());
    let ids = pointer::array(options.end_tokens, options.end_count, "end_tokens")?;
    own.end_tokens.extend(ids.iter().copied().map(TokenName::Id));
    for (index, &name) in pointer::array(options.end_names, options.end_name_count, "end_names")?.iter().enumerate() {
        own.end_tokens.push(TokenName::Text(pointer::string(name, &format!("end_names[{index}]"))?.into()));
    }
    own.logits_width = options::given(options.logits_width);
    own.limits = read_limits(options.limits, options.limit_count)?;
    Ok(own)
}

/// Makes a vocabulary of `count` tokens. `bytes` holds them all end to end, and `lengths` the length of each. One of
/// length 0 is never allowed, unless it is an end token: give control tokens that length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_new(
    bytes: *const u8,
    lengths: *const u32,
    count: usize,
    end_tokens: *const u32,
    end_count: usize,
    out: *mut *mut AufbauVocab,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let lengths = pointer::array(lengths, count, "lengths")?;
            let total = lengths.iter().fold(0, |total: usize, &length| total.saturating_add(length as usize));
            let mut rest = pointer::array(bytes, total, "bytes")?;
            let tokens = lengths.iter().map_while(|&length| rest.split_off(..length as usize));
            let vocabulary = Vocabulary::new(tokens, pointer::array(end_tokens, end_count, "end_tokens")?)?;
            Ok(AufbauVocab { vocabulary, tokenizer: None })
        })
    })
}

/// Makes a copy of a vocabulary in which `names[i]` is the name of the control token `tokens[i]`, such as "</think>". Name
/// them all: an id with neither bytes nor a name is then padding, which is not allowed even before a trigger.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_with_names(
    vocab: *const AufbauVocab,
    tokens: *const u32,
    names: *const *const c_char,
    count: usize,
    out: *mut *mut AufbauVocab,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let (own, mut named) = (&pointer::handle(vocab, "vocab")?.vocabulary, Vec::new());
            for (&token, &name) in
                pointer::array(tokens, count, "tokens")?.iter().zip(pointer::array(names, count, "names")?)
            {
                if token as usize >= own.size() || !own.token(token).is_empty() {
                    return Err(AufbauError::argument(format!("token {token} is no control token of the vocabulary")));
                }
                named.push((token, pointer::string(name, &format!("names[{}]", named.len()))?.to_owned()));
            }
            let all = (0..own.size() as u32).map(|token| own.token(token));
            Ok(AufbauVocab { vocabulary: Vocabulary::with_names(all, own.end_tokens(), named)?, tokenizer: None })
        })
    })
}

/// Reads a `tokenizer.json`, a `tekken.json`, a GGUF, SentencePiece or tiktoken file, or the one of these in a model's
/// folder. The end tokens of a `tokenizer.json` come from the config files beside it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_load(
    path: *const c_char,
    options: *const AufbauVocabOptions,
    out: *mut *mut AufbauVocab,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let path = pointer::path(path, "path")?;
            AufbauVocab::from_tokenizer(Tokenizer::read(path, &read_tokenizer_options(options)?)?)
        })
    })
}

/// The same from the contents of such a file. It opens no file, so a `tokenizer.json` brings no end tokens.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_parse(
    bytes: *const u8,
    length: usize,
    options: *const AufbauVocabOptions,
    out: *mut *mut AufbauVocab,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        create(out, || {
            let bytes = pointer::array(bytes, length, "bytes")?;
            AufbauVocab::from_tokenizer(Tokenizer::parse("tokenizer", bytes, &read_tokenizer_options(options)?)?)
        })
    })
}

/// The number of token ids.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_size(vocab: *const AufbauVocab) -> usize {
    pointer::handle(vocab, "vocab").map_or(0, |vocab| vocab.vocabulary.size())
}

/// The number of 32-bit words in a mask: the size divided by 32, rounded up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_mask_words(vocab: *const AufbauVocab) -> usize {
    pointer::handle(vocab, "vocab").map_or(0, |vocab| vocab.vocabulary.mask_words())
}

/// Lends the bytes that a token adds to a text, with no NUL after them. An end or control token has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_token(
    vocab: *const AufbauVocab,
    token: u32,
    bytes: *mut *const u8,
    length: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let (bytes, length) = (Out::new(bytes, "bytes")?, Out::new(length, "length")?);
        let vocabulary = pointer::handle(vocab, "vocab")?.holding(token)?;
        bytes.set(vocabulary.token(token).as_ptr());
        length.set(vocabulary.token(token).len());
        Ok(())
    })
}

/// Lends the name of a control or end token, with no NUL after it. Any other token's has the length 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_name(
    vocab: *const AufbauVocab,
    token: u32,
    name: *mut *const c_char,
    length: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let (name, length) = (Out::new(name, "name")?, Out::new(length, "length")?);
        let own = pointer::handle(vocab, "vocab")?.holding(token)?.name(token).unwrap_or_default();
        name.set(own.as_ptr().cast());
        length.set(own.len());
        Ok(())
    })
}

/// Lends the ids of the end tokens, in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_end_tokens(
    vocab: *const AufbauVocab,
    tokens: *mut *const u32,
    count: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        let (tokens, count) = (Out::new(tokens, "tokens")?, Out::new(count, "count")?);
        let end_tokens = pointer::handle(vocab, "vocab")?.vocabulary.end_tokens();
        tokens.set(end_tokens.as_ptr());
        count.set(end_tokens.len());
        Ok(())
    })
}

/// Gives the id of a token by its text. It finds a control token by its name too, such as
/// "</think>". Fails with AUFBAU_ERROR_VOCAB if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_find(
    vocab: *const AufbauVocab,
    name: *const c_char,
    out: *mut u32,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || answer(out, || pointer::handle(vocab, "vocab")?.find(pointer::string(name, "name")?)))
}

/// Writes the fewest tokens that spell `text`, and gives their number. A capacity of `length` is always enough. The
/// model's own tokenizer may split the text otherwise. Fails with AUFBAU_ERROR_VOCAB if no tokens spell it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_tokenize(
    vocab: *const AufbauVocab,
    text: *const c_char,
    length: usize,
    tokens: *mut u32,
    capacity: usize,
    out: *mut usize,
    error: *mut *mut AufbauError,
) -> AufbauStatus {
    guard(error, || {
        answer(out, || {
            let found = pointer::handle(vocab, "vocab")?.vocabulary.tokenize(pointer::bytes(text, length, "text")?);
            let found =
                found.ok_or_else(|| AufbauError::new(AufbauStatus::AUFBAU_ERROR_VOCAB, "no tokens spell the text"))?;
            let count = found.len();
            let short =
                || AufbauError::argument(format!("the text needs {count} tokens, but `capacity` is {capacity}"));
            pointer::array_mut(tokens, capacity, "tokens")?.get_mut(..count).ok_or_else(short)?.copy_from_slice(&found);
            Ok(count)
        })
    })
}

/// Frees a vocabulary.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_vocab_free(vocab: *mut AufbauVocab) {
    pointer::free(vocab);
}
