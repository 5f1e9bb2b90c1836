//! SentencePiece models, written by the tests.

use super::*;

fn field(number: u8, bytes: &[u8]) -> Vec<u8> {
    [&[number << 3 | 2, bytes.len() as u8], bytes].concat()
}

pub(super) fn sample() -> Vec<u8> {
    let pieces = [("<unk>", 2), ("</s>", 3), ("<s>", 3), ("<0x0A>", 6), ("▁é", 1), ("▁▁", 4), ("<mark>", 4), ("x", 5)];
    let piece = |(text, kind): (&str, u8)| {
        field(1, &[&field(1, text.as_bytes())[..], &[0x15, 0, 0, 0, 0, 0x18, kind]].concat())
    };
    pieces.into_iter().flat_map(piece).collect()
}

#[test]
fn pieces_by_kind_and_the_end_token() {
    let table = parse(sample()).unwrap();
    assert_eq!((&*listing(&table), table.end_tokens()), (r"|||\n| \xc3\xa9|  ||", &[2][..]));
    let with_end = |id: &[u8]| parse([sample(), field(2, &[&[0xD0, 0x02], id].concat())].concat()).unwrap();
    assert_eq!(with_end(&[1]).end_tokens(), [1]);
    assert!(with_end(&[[0xFF; 9].as_slice(), &[1]].concat()).end_tokens().is_empty());
}

#[test]
fn damage_is_an_error_at_its_place() {
    assert_refused(parse(&sample()[..20]), "byte 16: the file is cut off");
    assert_refused(parse([sample(), vec![0x0B]].concat()), "no field of wire type 3");
    assert_refused(parse([sample(), vec![0xFF; 11]].concat()), "more than 64 bits");
    assert_refused(parse([sample(), field(1, &field(1, b"\xFF"))].concat()), "a piece is not UTF-8");
}
