//! The tokens at which llama.cpp ends a generation. A GGUF file gives only some of them by id; it knows the others by name.

use std::collections::BTreeMap;

const ENDS: &str = "<|eot_id|> <|eot|> <|im_end|> <|end|> <|return|> <|call|> <|flush|> <|calls|> <end_of_turn> \
    <|endoftext|> </s> <|eom_id|> <EOT> _<EOT> [EOT] [EOS] <|end_of_text|> <end_of_utterance> <eos> <turn|> \
    <|tool_response> <｜end▁of▁sentence｜> [e~[ <|ifm|im_end|>";

/// For filling in code: the keys of three more end tokens, each with the names that count if the file lacks the key.
pub(super) const FILLING: [(&str, &str); 3] = [
    ("fim_pad_token_id", "<|fim_pad|> <fim-pad> <fim_pad> <PAD> [PAD]"),
    ("fim_rep_token_id", "<|fim_repo|> <|repo_name|> <fim-repo> <REPO> <reponame>"),
    ("fim_sep_token_id", "<|file_sep|> <|plamo:file_separator|>"),
];

/// `given` are the ids that the file has for the end of a text, a turn and a message, and `filling` those for [`FILLING`].
pub(super) fn all(
    tokens: &[Vec<u8>],
    given: &[u32],
    filling: [Option<u32>; 3],
    pre_tokenizer: Option<&str>,
) -> Vec<u32> {
    let is_short = |(token, _): &(&Vec<u8>, u32)| token.len() < 32 && matches!(token.first(), Some(b'<' | b'[' | b'_'));
    let ids: BTreeMap<&[u8], u32> =
        tokens.iter().zip(0..).filter(is_short).map(|(token, id)| (&token[..], id)).collect();
    let id = |name: &str| ids.get(name.as_bytes()).copied();
    let has = |name: &str| id(name).is_some();

    let turns = ["<|user|>", "<|observation|>"].into_iter().filter(|_| pre_tokenizer == Some("flint"));
    let mut ends: Vec<u32> = ENDS.split(' ').chain(turns).filter_map(id).chain(given.iter().copied()).collect();
    ends.extend(
        FILLING.iter().zip(filling).filter_map(|(role, given)| given.or_else(|| role.1.split(' ').find_map(id))),
    );
    // In these families, the one closes a part of a turn and the other is ordinary text.
    if (has("<|call|>") || has("<|calls|>")) && (has("<|return|>") || has("<|flush|>")) {
        ends.retain(|&end| Some(end) != id("<|end|>"));
    }
    if has("<|tool_response>")
        || has("<rfl:parameter name=\"")
        || id("<|plamo:eos|>").is_some_and(|id| ends.contains(&id))
    {
        ends.retain(|&end| Some(end) != id("</s>"));
    }
    ends
}
