//! The values of `format` that JSON Schema defines, each as a regular expression after the grammar of its RFC.

use std::sync::{Arc, OnceLock};

use aufbau_engine::Limits;

use super::Dfa;
use crate::schema::Result;
use crate::schema::work::Work;

pub(in crate::schema) enum Format {
    /// JSON Schema does not define it, so it asserts nothing.
    Unknown,
    Unsupported,
    /// The strings of the automaton, of up to this many characters.
    Known(Arc<Dfa>, u32),
}

type Source = fn() -> String;

const FORMATS: [(&str, Source); 17] = [
    ("date", date),
    ("time", time),
    ("date-time", || format!("{}[Tt]{}", date(), time())),
    ("duration", duration),
    ("email", email),
    ("hostname", || format!(r"{LABEL}(\.{LABEL})*")),
    ("ipv4", ipv4),
    ("ipv6", ipv6),
    ("uuid", || format!("{HEX}{{8}}(-{HEX}{{4}}){{3}}-{HEX}{{12}}")),
    ("uri", || uri("", "", false)),
    ("uri-reference", || uri("", "", true)),
    ("iri", || uri(UCS, PRIVATE, false)),
    ("iri-reference", || uri(UCS, PRIVATE, true)),
    ("uri-template", template),
    ("json-pointer", || POINTER.into()),
    ("relative-json-pointer", || format!("(0|[1-9][0-9]*)(#|{POINTER})")),
    ("regex", regex),
];

/// Each automaton is built once in a process.
pub(in crate::schema) fn format(name: &str) -> Result<Format> {
    static BUILT: [OnceLock<Result<Arc<Dfa>>>; FORMATS.len()] = [const { OnceLock::new() }; FORMATS.len()];
    let Some(number) = FORMATS.iter().position(|format| format.0 == name) else {
        return Ok(if matches!(name, "idn-email" | "idn-hostname") { Format::Unsupported } else { Format::Unknown });
    };
    let build = || super::search(&format!("^({})$", FORMATS[number].1()), &mut Work::new(&Limits::default()));
    let dfa = BUILT[number].get_or_init(|| build().map(Arc::new)).clone()?;
    Ok(Format::Known(dfa, if name == "hostname" { 253 } else { u32::MAX }))
}

const HEX: &str = "[0-9A-Fa-f]";
const LABEL: &str = "[A-Za-z0-9]([A-Za-z0-9-]{0,61}[A-Za-z0-9])?";
const POINTER: &str = "(/([^~/]|~[01])*)*";
const UCS: &str = r"\u00A0-\uD7FF\uF900-\uFDCF\uFDF0-\uFFEF\u{10000}-\u{1FFFD}\u{20000}-\u{2FFFD}\u{30000}-\u{3FFFD}";
const PRIVATE: &str = r"\uE000-\uF8FF\u{F0000}-\u{FFFFD}\u{100000}-\u{10FFFD}";

fn date() -> String {
    let fourth = "(0[48]|[2468][048]|[13579][26])";
    let days = "(0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31";
    // Most libraries have no year 0, so that is left out.
    format!("((?!0000)[0-9]{{4}}-({days})|([0-9]{{2}}{fourth}|{fourth}00)-02-29)")
}

/// A leap second is only taken in UTC, where it must end the day.
fn time() -> String {
    let (minute, fraction) = ("([01][0-9]|2[0-3]):[0-5][0-9]", r"(\.[0-9]+)?");
    format!("({minute}:[0-5][0-9]{fraction}([Zz]|[+-]{minute})|23:59:60{fraction}([Zz]|[+-]00:00))")
}

fn duration() -> String {
    let time = r"T(\d+H(\d+M(\d+S)?)?|\d+M(\d+S)?|\d+S)";
    format!(r"P((\d+D|\d+M(\d+D)?|\d+Y(\d+M(\d+D)?)?)({time})?|{time}|\d+W)")
}

fn email() -> String {
    let (atom, label) = ("[A-Za-z0-9!#$%&'*+/=?^_`{|}~-]+", "[A-Za-z0-9]([A-Za-z0-9-]*[A-Za-z0-9])?");
    let local = format!(r#"{atom}(\.{atom})*|"([ !#-\[\]-~]|\\[ -~])*""#);
    format!(r"({local})@({label}(\.{label})*|\[({}|IPv6:{})\])", ipv4(), ipv6())
}

fn ipv4() -> String {
    let octet = "(25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
    format!(r"{octet}(\.{octet}){{3}}")
}

fn ipv6() -> String {
    let group = format!("{HEX}{{1,4}}");
    let last_two = format!("({group}:{group}|{})", ipv4());
    let mut forms = vec![format!("({group}:){{6}}{last_two}")];
    for after in 0..=7 {
        let before = if after == 7 { String::new() } else { format!("(({group}:){{0,{}}}{group})?", 6 - after) };
        forms.push(match after {
            0 => format!("{before}::"),
            1 => format!("{before}::{group}"),
            _ => format!("{before}::({group}:){{{}}}{last_two}", after - 2),
        });
    }
    format!("({})", forms.join("|"))
}

/// `wide` are the characters beyond ASCII that may stand anywhere, and `private` those that only a query may have.
fn uri(wide: &str, private: &str, may_be_relative: bool) -> String {
    let with = |more: &str| format!(r"([A-Za-z0-9._~!$&'()*+,;=\-{wide}{more}]|%{HEX}{HEX})");
    let host = format!(r"(\[({}|[Vv]{HEX}+\.[A-Za-z0-9._~!$&'()*+,;=:-]+)\]|{}*)", ipv6(), with(""));
    let (segments, own) = (format!("(/{}*)*", with(":@")), with(":@"));
    let rooted = format!("//({}*@)?{host}(:[0-9]*)?{segments}|/({own}+{segments})?", with(":"));
    let absolute = format!("[A-Za-z][A-Za-z0-9+.-]*:({rooted}|{own}+{segments})?");
    let relative = if may_be_relative { format!("|({rooted}|{}+{segments})?", with("@")) } else { String::new() };
    format!(r"({absolute}{relative})(\?{}*)?(#{}*)?", with(&format!(":@/?{private}")), with(":@/?"))
}

fn template() -> String {
    let character = format!(r"(\w|%{HEX}{HEX})");
    let variable = format!(r"{character}(\.?{character})*(:[1-9][0-9]{{0,3}}|\*)?");
    format!(r"([!#$&(-;=?-\[\]_a-z~{UCS}{PRIVATE}]|%{HEX}{HEX}|\{{[+#./;?&]?{variable}(,{variable})*\}})*")
}

/// Regular expressions are no regular language. These are the usual ones: groups go four deep, a range is one of
/// digits or of letters, and a count with two bounds begins with one digit.
fn regex() -> String {
    let escape = format!(r"\\([dDwWsStnrvf^$\\.*+?()\[\]{{}}|/]|x{HEX}{{2}}|u{HEX}{{4}})");
    let ascending = |first: u8, last: u8, between: &'static str| {
        (first..=last).map(move |from| format!("{0}{between}[{0}-{1}]", char::from(from), char::from(last)))
    };
    let ranges: Vec<String> = [(b'0', b'9'), (b'a', b'z'), (b'A', b'Z')]
        .into_iter()
        .flat_map(|ends| ascending(ends.0, ends.1, "-"))
        .collect();
    let class = format!(r"\[(\^|(?!\^))-?([^\\\]-]|{escape}|\\-|{})*-?\]", ranges.join("|"));
    let counts = ascending(b'0', b'9', ",").collect::<Vec<_>>().join("|");
    let quantifier = format!(r"(([*+?]|\{{(\d{{1,4}},?|\d,[1-9]\d{{1,3}}|{counts})\}})\??)?");
    let simple = format!(r"[^\\^$*+?()\[\]{{}}|]|{escape}|{class}");
    let innermost = format!(r"([|^$]|\\[bB]|({simple}){quantifier})*");
    (0..4).fold(innermost, |inner, _| format!(r"([|^$]|\\[bB]|({simple}|\((\?:)?{inner}\)){quantifier})*"))
}
