//! The forms of `tokenizer.json`.

use super::*;

fn sequence(decoders: Value) -> Value {
    json!({"type": "Sequence", "decoders": decoders})
}

fn replace(from: &str, to: &str) -> Value {
    json!({"type": "Replace", "pattern": {"String": from}, "content": to})
}

#[test]
fn byte_level_with_gaps() {
    let vocab = json!({"Ġa": 4, "ĊĉĀ": 0, "Ã": 1, "ġłŃÿ": 2, "<0x41>": 5, "a b": 6});
    let table = parse(tokenizer_json(vocab, json!({"type": "ByteLevel"}), &[(8, "<s>", true)])).unwrap();
    assert_eq!(listing(&table), r"\n\t\x00|\xc3|\x7f\xa0\xad\xff|| a|<0x41>|a b||");
    assert_eq!(table.end_tokens(), [0; 0]);
}

#[test]
fn sentence_piece_in_nested_decoders() {
    let inner = sequence(json!([replace("▁", " "), {"type": "ByteFallback"}]));
    let decoder = sequence(json!([inner, {"type": "Fuse"}, {"type": "Strip", "content": " ", "start": 1, "stop": 0}]));
    let vocab = json!({"▁a▁": 0, "<0x0A>": 1, "<0xFF>": 2, "<0x+1>": 3, "é": 4, "<0x20>": 5});
    assert_eq!(listing(&parse(tokenizer_json(vocab, decoder, &[])).unwrap()), r" a |\n|\xff|<0x+1>|\xc3\xa9| ");
}

#[test]
fn strip_before_fuse_trims_each_token() {
    let decoder = json!({"type": "Strip", "content": "é", "start": 1, "stop": 2});
    let table = parse(tokenizer_json(json!({"éaéé": 0, "éé": 1, "ééb": 2}), decoder, &[])).unwrap();
    assert_eq!(listing(&table), r"a||\xc3\xa9b");
}

#[test]
fn the_unknown_token_is_not_text() {
    let unigram = json!({"vocab": [["<unk>", 0.0], ["▁a", -1.5], ["<0x41>", -2]], "unk_id": 0});
    let pairs = json!({"vocab": {"<unk>": 0, "▁a": 1, "<0x41>": 2}, "unk_token": "<unk>"});
    for model in [unigram, pairs] {
        let file = json!({"model": model, "decoder": {"type": "Metaspace", "replacement": "▁", "split": true}});
        assert_eq!(listing(&parse(file.to_string()).unwrap()), "| a|<0x41>");
    }
}

#[test]
fn added_tokens_are_text_unless_they_are_in_brackets() {
    let added = [
        (1, "<unused0>", false),
        (2, "\n\n", false),
        (3, "▁▁", false),
        (4, "word", false),
        (5, "%", false),
        (6, "\t", true),
        (7, "<end▁of▁text>", true),
    ];
    let table = parse(tokenizer_json(json!({"word": 0, "<unused0>": 1}), replace("▁", " "), &added)).unwrap();
    assert_eq!(listing(&table), r"word||\n\n|  |word|%||");
    assert_eq!(table.find(&named("<end▁of▁text>")).unwrap(), [7]);
    assert_eq!(table.find(&named("word")).unwrap(), [0, 4]);
}

#[test]
fn unsupported_decoders_are_named() {
    for (decoder, cause) in [
        (json!({"type": "WordPiece", "prefix": "##"}), "WordPiece"),
        (sequence(json!([{"type": "Fuse"}, {"type": "Novel"}])), "Novel"),
        (json!(null), "decoder: there is none"),
        (json!({"type": "Replace", "pattern": {"Regex": " +"}, "content": " "}), "regular expression"),
        (replace("a", "aa"), "lengthen"),
        (replace("", ""), "lengthen"),
        (sequence(json!([{"type": "Fuse"}, replace("ab", "c")])), "span tokens"),
        (sequence(json!([{"type": "Fuse"}, {"type": "ByteFallback"}])), "after Fuse"),
        (sequence(json!([{"type": "ByteLevel"}, replace("a", "b")])), "after ByteLevel"),
        (sequence(json!(vec![replace("a", "b"); 17])), "16 steps"),
    ] {
        assert_refused(parse(tokenizer_json(json!({"a": 0}), decoder, &[])), cause);
    }
}

#[test]
fn saved_with_a_mark_or_as_utf16() {
    let text = format!("\u{FEFF}\r\n{}\r\n", small_tokenizer_json());
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [text.as_bytes(), &utf16, &utf16[2..]] {
        assert_eq!(listing(&parse(bytes).unwrap()), r"x|\n| y||||");
    }
}

#[test]
fn options_set_end_tokens_and_width() {
    let with = |names: &[TokenName], width| read_bytes(small_tokenizer_json().as_bytes(), "f", &options(names, width));
    let table = with(&[TokenName::Id(8), named("<c>"), named("\n"), TokenName::Id(5)], Some(10)).unwrap();
    assert_eq!((&*listing(&table), table.end_tokens()), ("x|| y|||||||", &[1, 5, 8][..]));
    assert_eq!(with(&[named("<a>")], Some(4)).unwrap().tokens().len(), 4);

    assert_refused(with(&[named("<b>")], Some(4)), "the logits width is 4, but the text and end tokens need 5");
    assert_refused(with(&[], Some(2)), "need 3");
    assert_refused(with(&[], Some(usize::MAX)), "limit `vocab_tokens`");
    assert_refused(with(&[TokenName::Id(7)], None), "f: end token: id 7 is outside the vocabulary of 7 tokens");
    assert_refused(with(&[named("</s>")], None), "no token is spelt \"</s>\"");
    assert_refused(with(&[named("")], Some(10)), "no token is spelt");
}
