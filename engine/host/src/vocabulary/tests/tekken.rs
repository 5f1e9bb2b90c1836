//! Mistral's format.

use super::*;

pub(super) fn sample(special_tokens: Option<Value>) -> String {
    let vocab: Vec<Value> = (0..)
        .zip(["AA==", "IGE=", "w6k=", "eA=="])
        .map(|(rank, bytes)| json!({"rank": rank, "token_bytes": bytes}))
        .collect();
    let config = json!({"default_vocab_size": 7, "default_num_special_tokens": 4});
    json!({"config": config, "vocab": vocab, "special_tokens": special_tokens}).to_string()
}

#[test]
fn control_tokens_come_first_and_spare_tokens_are_left_out() {
    let table = parse(sample(None)).unwrap();
    assert_eq!((&*listing(&table), table.end_tokens()), (r"||||\x00| a|\xc3\xa9", &[2][..]));
    assert_eq!(table.find(&named("[INST]")).unwrap(), [3]);
    let listed = |rank: u32| parse(sample(Some(json!([{"rank": rank, "token_str": "</s>"}]))));
    assert_eq!(listed(0).unwrap().end_tokens(), [0]);
    assert_refused(listed(4), "special_tokens: the rank 4 is not among the first 4");
    assert_refused(parse(sample(None).replace("IGE=", "?")), "vocab: the token of rank 1 is not base64");
}
