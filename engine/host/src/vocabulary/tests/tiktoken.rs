//! Tiktoken files.

use super::*;

pub(super) const SAMPLE: &str = "IQ== 0\nIGE= 1\n/wA= 3\n= 4\n";

#[test]
fn as_people_save_them() {
    for text in [SAMPLE.to_owned(), format!("\u{FEFF}\n{}", SAMPLE.replace('\n', "\r\n").replace(' ', "\t").trim_end())]
    {
        assert_eq!(listing(&parse(text).unwrap()), r"!| a||\xff\x00|");
    }
}

#[test]
fn an_end_token_may_lie_past_the_file() {
    let with = |id, width| read_bytes(SAMPLE.as_bytes(), "f", &options(&[TokenName::Id(id)], width));
    let table = with(9, None).unwrap();
    assert_eq!((table.tokens().len(), table.end_tokens()), (10, &[9][..]));
    assert_refused(with(9, Some(8)), "id 9 is outside");
    assert_refused(with(u32::MAX, None), "limit `vocab_tokens`");
}

#[test]
fn bad_lines_are_named() {
    for (line, cause) in [
        ("Ig==", "line 2: expected a token"),
        ("I?== 1", "line 2: \"I?==\" is not base64"),
        ("Ig== -1", "line 2: \"-1\" is not a token id"),
        ("Ig== 0", "line 2: two tokens have the id 0"),
        ("Ig== 4000000000", "line 2: token id 4000000000: limit `vocab_tokens`"),
    ] {
        assert_refused(parse(format!("IQ== 0\n{line}")), cause);
    }
}
