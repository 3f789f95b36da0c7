//! Limits that bound the memory of reading: once parsed, a value takes up to 200 times its bytes.

pub(super) const MAX_FILE_BYTES: u64 = 256 << 20;
/// Of a name, or any text in JSON. Messages and results repeat them.
pub(super) const MAX_TEXT_BYTES: usize = 100_000;
/// In JSON, whatever type it is read into.
pub(super) const MAX_VALUES: usize = 5_000_000;
/// In a file with matrices, whose entries take 8 bytes each.
pub(super) const MAX_MATRIX_VALUES: usize = 40_000_000;
const MAX_CONTAINERS: usize = 1_000_000;
/// In a text format that has no large matrix.
pub(super) const MAX_WORDS: usize = 2_000_000;

/// Measures JSON without building it, and leaves faults of syntax to the parser.
/// The error is the offset at which a limit is passed, and the cause.
pub(super) fn measure_json(text: &str, max_values: usize) -> Result<(), (usize, String)> {
    let (bytes, mut at, mut values, mut containers) = (text.as_bytes(), 0, 0, 0);
    let is_bare = |byte: &&u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-' | b'.');
    while let Some(byte) = bytes.get(at) {
        let start = at;
        at += 1;
        match byte {
            b'[' | b'{' => containers += 1,
            b'"' => {
                while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'"') {
                    at += if byte == b'\\' { 2 } else { 1 };
                    if at - start - 1 > MAX_TEXT_BYTES {
                        return Err((start, too_long("a text")));
                    }
                }
                at += 1;
            }
            _ if is_bare(&byte) => at += bytes[at..].iter().take_while(is_bare).count(),
            _ => continue,
        }
        values += 1;
        if containers > MAX_CONTAINERS {
            return Err((start, too_many(MAX_CONTAINERS, "lists and objects")));
        }
        if values > max_values {
            return Err((start, too_many(max_values, "values")));
        }
    }
    Ok(())
}

pub(crate) fn too_many(most: usize, things: &str) -> String {
    format!("the file holds more than the limit of {most} {things}")
}

pub(super) fn too_long(what: &str) -> String {
    format!("{what} is longer than the limit of {MAX_TEXT_BYTES} bytes")
}

#[cfg(test)]
mod tests {
    use super::{MAX_CONTAINERS, MAX_TEXT_BYTES, measure_json};

    #[test]
    fn each_value_and_field_name_counts_once() {
        let text = r#"{"a\"[,": [-1.5e+3, null, "\\", []]}"#;
        assert_eq!(measure_json(text, 7), Ok(()));
        assert_eq!(measure_json(text, 6).unwrap_err().0, text.find("[]").unwrap());
    }

    #[test]
    fn texts_and_containers_have_limits_of_their_own() {
        let text = |length| format!("\"{}\"", "a".repeat(length));
        assert!(measure_json(&text(MAX_TEXT_BYTES), 1).is_ok());
        assert!(measure_json(&text(MAX_TEXT_BYTES + 1), 1).is_err());
        assert!(measure_json(&"[".repeat(MAX_CONTAINERS + 1), usize::MAX).is_err());
    }
}
