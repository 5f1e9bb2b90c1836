//! The terminals of `%import common`.

const EXPONENT: &str = "[eE][+-]?[0-9]+";
const DECIMAL: &str = r"[0-9]+\.[0-9]*|\.[0-9]+";

/// The pattern of `common.{name}`.
pub(super) fn pattern(name: &str) -> Option<String> {
    let plain = match name {
        "SIGNED_INT" | "SIGNED_FLOAT" | "SIGNED_NUMBER" => {
            return Some(format!("[+-]?({})", pattern(&name["SIGNED_".len()..])?));
        }
        "FLOAT" => return Some(format!("({DECIMAL})({EXPONENT})?|[0-9]+{EXPONENT}")),
        "NUMBER" => return Some(format!(r"([0-9]+(\.[0-9]*)?|\.[0-9]+)({EXPONENT})?")),
        "DIGIT" => "[0-9]",
        "HEXDIGIT" => "[[:xdigit:]]",
        "INT" => "[0-9]+",
        "DECIMAL" => DECIMAL,
        "_EXP" => EXPONENT,
        "LCASE_LETTER" => "[[:lower:]]",
        "UCASE_LETTER" => "[[:upper:]]",
        "LETTER" => "[[:alpha:]]",
        "WORD" => "[[:alpha:]]+",
        "CNAME" => "[[:alpha:]_][[:word:]]*",
        "ESCAPED_STRING" => r#""(\\.|[^\\"])*""#,
        "WS_INLINE" => "[[:blank:]]+",
        "WS" => r"[[:blank:]\n\f\r]+",
        "CR" => r"\r",
        "LF" => r"\n",
        "NEWLINE" => r"(\r?\n)+",
        "SH_COMMENT" => "#.*",
        "CPP_COMMENT" => "//.*",
        "SQL_COMMENT" => "--.*",
        "C_COMMENT" => r"/\*([^*]|\*+[^*/])*\*+/",
        _ => return None,
    };
    Some(plain.into())
}
