//! Files that are cut off, false, or no tokenizer at all.

use super::*;

#[test]
fn other_files_are_recognised() {
    assert_refused(parse(""), "sample: the file is empty");
    assert_refused(parse("version https://git-lfs.github.com/spec/v1\noid sha256:0\n"), "Git LFS pointer");
    assert_refused(parse("<!DOCTYPE html>"), "not a tokenizer.json, tekken.json, GGUF, SentencePiece or tiktoken file");
    assert_refused(parse(r#"{"eos_token": "</s>"}"#), "not a valid tokenizer.json: missing field `model`");
}

#[test]
fn false_vocabularies_are_refused() {
    let with = |vocab, added: &[_]| parse(tokenizer_json(vocab, json!({"type": "ByteLevel"}), added));
    assert_refused(with(json!({"a": u32::MAX}), &[]), "model.vocab: token id 4294967295: limit `vocab_tokens`");
    assert_refused(
        with(json!({"a": 0}), &[(1 << 30, "<s>", true)]),
        "added_tokens: token id 1073741824: limit `vocab_tokens`",
    );
    assert_refused(with(json!({"a": -1}), &[]), "at line 1 column");
    assert_refused(with(json!({"a": 0, "b": 0}), &[]), "two tokens have the id 0");
    assert_refused(with(json!({"a".repeat(70_000): 0}), &[]), "token 0 has more than 65535 bytes");
    assert_refused(with(json!({}), &[]), "no text tokens");
}

#[test]
fn each_limit_can_be_set_for_each_format() {
    for whole in [
        small_tokenizer_json().into_bytes(),
        gguf::sample(),
        tiktoken::SAMPLE.into(),
        sentence_piece::sample(),
        tekken::sample(None).into(),
    ] {
        for (name, enough) in [("tokenizer_bytes", whole.len()), ("vocab_tokens", 8), ("vocab_bytes", 40)] {
            let with = |value| {
                let mut options = TokenizerOptions::default();
                options.limits.set(name, value).unwrap();
                read_bytes(&whole, "sample", &options)
            };
            assert_refused(with(4), &format!("limit `{name}` (4)"));
            assert_eq!(listing(&with(enough).unwrap()), listing(&parse(&whole).unwrap()));
        }
    }
}

#[test]
fn every_cut_is_refused() {
    for whole in [small_tokenizer_json().into_bytes(), gguf::sample()] {
        for length in 4..whole.len() {
            let error = parse(&whole[..length]).unwrap_err();
            assert!(error.message.contains("cut off"), "{length}: {error}");
        }
    }
}

#[test]
fn deep_nesting_fits_a_small_stack() {
    let check = || {
        let nested = |depth: usize| {
            let (open, close) = (r#"{"type":"Sequence","decoders":["#.repeat(depth), "]}".repeat(depth));
            parse(format!(r#"{{"model":{{"vocab":{{"Ġ":0}}}},"decoder":{open}{{"type":"ByteLevel"}}{close}}}"#))
        };
        assert_eq!(listing(&nested(62).unwrap()), " ");
        assert_refused(nested(1000), "recursion limit");
        assert_refused(nested(100_000), "larger than the limit");
        assert_refused(parse(format!(r#"{{"model":{{"merges":{}"#, "[".repeat(1_000_000))), "cut off");
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(check).unwrap().join().unwrap();
}

#[test]
fn messages_are_short_and_printable() {
    let decoder = json!({"type": format!("\u{1B}[2J\n{}", "x".repeat(10_000))});
    let message = parse(tokenizer_json(json!({"a": 0}), decoder, &[])).unwrap_err().message;
    assert!(message.len() < 500 && message.contains(r"\u{1b}[2J\nxxx"), "{message}");
}

#[test]
fn any_changed_byte_gives_an_error_or_a_sound_table() {
    for whole in [small_tokenizer_json().into_bytes(), gguf::sample(), tiktoken::SAMPLE.into()] {
        for (index, byte) in (0..whole.len()).flat_map(|index| b"\0\x01\t\"9[\x7F\xFF".map(|byte| (index, byte))) {
            let mut bytes = whole.clone();
            bytes[index] = byte;
            match parse(bytes) {
                Ok(table) => assert!(table.end_tokens().iter().all(|&id| table.tokens().nth(id as usize) == Some(b""))),
                Err(error) => {
                    assert!(error.message.starts_with("sample: ") && !error.message.contains(char::is_control))
                }
            }
        }
    }
}
