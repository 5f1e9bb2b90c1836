//! Reads a tokenizer file of any format. The last byte chooses the options.

#![no_main]

use aufbau_engine::ErrorKind::{File, Limit, Vocabulary};
use aufbau_fuzz::allowing;
use aufbau_host::{TokenName, Tokenizer, TokenizerOptions};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, bytes)) = input.split_last() else { return };
    let mut options = TokenizerOptions::default();
    (options.limits.vocab_tokens, options.logits_width) = (1 << 12, (choice >= 128).then_some(choice as usize % 32));
    options.end_tokens.extend((choice & 32 != 0).then(|| TokenName::Id(u32::from(choice % 16))));
    options.end_tokens.extend((choice & 64 != 0).then(|| TokenName::Text("</s>".into())));

    let kinds = [File, Limit, Vocabulary];
    let Some(tokenizer) = allowing(&kinds, Tokenizer::parse("input", bytes, &options)) else { return };
    let Some(vocabulary) = allowing(&kinds, tokenizer.vocabulary()) else { return };
    assert!(options.logits_width.is_none_or(|width| width == vocabulary.size()));
    assert!(vocabulary.end_tokens().iter().all(|&end| vocabulary.token(end).is_empty()));

    let spelling = |tokens: &[u32]| tokens.iter().flat_map(|&token| vocabulary.token(token)).copied().collect();
    let text: Vec<u8> = spelling(&Vec::from_iter((0..vocabulary.size() as u32).take(64)));
    assert_eq!(vocabulary.tokenize(&text).map(|tokens| spelling(&tokens)), Some(text));
});
