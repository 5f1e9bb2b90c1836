//! GGUF metadata, written by the tests.

use super::*;

fn string(text: &str) -> Vec<u8> {
    [&(text.len() as u64).to_le_bytes(), text.as_bytes()].concat()
}

fn array(item_type: u32, count: u64, items: &[u8]) -> Vec<u8> {
    [&item_type.to_le_bytes()[..], &count.to_le_bytes(), items].concat()
}

fn entry(key: &str, value_type: u32, value: &[u8]) -> Vec<u8> {
    [&string(&format!("tokenizer.ggml.{key}"))[..], &value_type.to_le_bytes(), value].concat()
}

fn id(key: &str, id: u32) -> Vec<u8> {
    entry(key, 4, &id.to_le_bytes())
}

fn model(name: &str) -> Vec<u8> {
    entry("model", 8, &string(name))
}

fn tokens(tokens: &[&str]) -> Vec<u8> {
    entry(
        "tokens",
        9,
        &array(8, tokens.len() as u64, &tokens.iter().flat_map(|token| string(token)).collect::<Vec<_>>()),
    )
}

fn types(types: &[u8]) -> Vec<u8> {
    entry("token_type", 9, &array(5, types.len() as u64, &types.iter().flat_map(|&t| [t, 0, 0, 0]).collect::<Vec<_>>()))
}

fn file(entries: &[Vec<u8>]) -> Vec<u8> {
    [&b"GGUF\x03\0\0\0"[..], &7u64.to_le_bytes(), &(entries.len() as u64).to_le_bytes(), &entries.concat()].concat()
}

pub(super) fn sample() -> Vec<u8> {
    file(&[
        entry("merges", 9, &array(8, 2, &[string("a b"), string("")].concat())),
        entry("nested", 9, &array(9, 2, &[array(2, 2, &[0; 4]), array(12, 1, &[0; 8])].concat())),
        entry("flag", 7, &[1]),
        id("eot_token_id", 5),
        types(&[1, 1, 4, 4, 3, 3, 3, 5]),
        tokens(&["Ġa", "Ã", "<think>", "  ", "<eos>", "<eot>", "<eom>", "[PAD7]"]),
        id("eos_token_id", 4),
        entry("eom_token_id", 10, &6u64.to_le_bytes()),
        id("padding_token_id", 0),
        model("gpt2"),
    ])
}

#[test]
fn gpt2_with_keys_in_any_order() {
    let table = parse(sample()).unwrap();
    assert_eq!((&*listing(&table), table.end_tokens()), (r" a|\xc3||  ||||", &[4, 5, 6][..]));
    assert_eq!(read_bytes(&sample(), "f", &options(&[named("<think>")], None)).unwrap().end_tokens(), [2]);
}

#[test]
fn llama_with_and_without_token_types() {
    let list = tokens(&["<unk>", "<s>", "</s>", "<0x0A>", "▁é", "▁▁"]);
    let ids = [id("unknown_token_id", 0), id("bos_token_id", 1), id("eos_token_id", 2), id("eot_token_id", u32::MAX)];
    for extra in [vec![types(&[2, 3, 3, 6, 1, 4])], vec![]] {
        let table = parse(file(&[&[model("llama"), list.clone()], &ids[..], &extra].concat())).unwrap();
        assert_eq!((&*listing(&table), table.end_tokens()), (r"|||\n| \xc3\xa9|  ", &[2][..]));
    }
}

#[test]
fn end_tokens_are_also_found_by_name() {
    let ends = |names: &[&str], more: &[Vec<u8>]| {
        let entries = [&[model("gemma4"), tokens(&[&["▁a"], names].concat())], more].concat();
        let table = parse(file(&entries)).unwrap();
        assert!(listing(&table).starts_with(" a|"));
        table.end_tokens().to_vec()
    };
    assert_eq!(ends(&["<|im_start|>", "<|im_end|>", "</s>", "<|end|>", "<|fim_pad|>"], &[]), [2, 3, 4, 5]);
    assert_eq!(ends(&["<|fim_pad|>", "<gap>"], &[id("fim_pad_token_id", 2)]), [2]);
    assert_eq!(ends(&["<|end|>", "<|return|>", "<|call|>"], &[]), [2, 3]);
    assert_eq!(ends(&["</s>", "<|tool_response>", "<turn|>"], &[]), [2, 3]);
}

#[test]
fn the_tensors_are_not_read() {
    let bytes = [sample(), b"tensors".to_vec()].concat();
    let mut rest = &bytes[..];
    crate::vocabulary::gguf::read(&mut rest, &Default::default()).unwrap();
    assert_eq!(rest, b"tensors");
}

#[test]
fn false_metadata_is_refused() {
    let deep = (0..1000).fold(array(0, 0, &[]), |inner, _| array(9, 1, &inner));
    for (entries, cause) in [
        (
            vec![entry("tokens", 9, &array(8, u64::MAX, &[]))],
            "byte 61: tokenizer.ggml.tokens: 18446744073709551615 tokens: limit `vocab_tokens`",
        ),
        (vec![entry("tokens", 9, &array(8, 4_000_000, &[]))], "cut off"),
        (vec![entry("tokens", 9, &array(8, 1, &[0xFF; 8]))], "bytes; the most is 65535"),
        (vec![entry("tokens", 9, &array(4, 0, &[]))], "expected strings"),
        (vec![entry("scores", 9, &array(6, u64::MAX, &[]))], "limit `tokenizer_bytes`"),
        (vec![entry("merges", 9, &array(8, u64::MAX, &[]))], "cut off"),
        (vec![entry("deep", 9, &deep)], "nest deeper"),
        (vec![entry("odd", 13, &[])], "unknown value type 13"),
        (vec![model("gpt2")], "no vocabulary"),
        (vec![tokens(&["a"])], "no tokenizer.ggml.model"),
        (vec![model("bert"), tokens(&["a"])], "\"bert\" is not supported"),
        (vec![model("gpt2"), tokens(&["a"]), types(&[1, 1])], "2 types for 1 tokens"),
        (vec![model("gpt2"), tokens(&["a"]), id("eos_token_id", 1)], "id 1 is outside"),
    ] {
        assert_refused(parse(file(&entries)), cause);
    }
    assert_refused(parse(b"GGUF\x01\0\0\0"), "version 1");
    assert_refused(parse(b"GGUF\0\0\0\x03"), "big-endian");
    assert_refused(parse([&b"GGUF\x03\0\0\0"[..], &[0xFF; 16]].concat()), "cut off");
}
