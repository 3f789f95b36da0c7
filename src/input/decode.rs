//! Bytes to text, however the file was saved.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes UTF-8, UTF-16 or Windows-1252, and turns every line end into `\n`.
/// Nothing marks Windows-1252, so `on_guess` is called if the text is taken for it.
pub(super) fn decode(bytes: &[u8], on_guess: impl FnOnce()) -> Result<String, &'static str> {
    let (encoding, body) = match Encoding::for_bom(bytes) {
        Some((encoding, length)) => (Some(encoding), &bytes[length..]),
        None => (unmarked_utf16(bytes), bytes),
    };
    let utf8 = str::from_utf8(body);
    let text = match (encoding, utf8) {
        (Some(encoding), _) => encoding
            .decode_without_bom_handling_and_without_replacement(body)
            .ok_or("the text is cut off or damaged; save it again as UTF-8")?,
        (None, Ok(text)) => text.into(),
        (None, Err(_)) => WINDOWS_1252.decode_without_bom_handling(body).0,
    };
    if text.contains('\0') {
        return Err("this is not text in UTF-8, UTF-16 or Windows-1252; save it as plain UTF-8 text");
    }
    if encoding.is_none() && utf8.is_err() {
        on_guess();
    }
    // U+001A is the end-of-file mark of DOS editors.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if !text.contains('\r') {
        return Ok(text.into());
    }
    let (mut unified, mut rest) = (String::with_capacity(text.len()), text.chars());
    while let Some(c) = rest.next() {
        match (c, rest.as_str().as_bytes()) {
            // A file that was converted to CRLF twice has two CRs.
            ('\r', [b'\n', ..] | [b'\r', b'\n', ..]) => {}
            ('\r', _) => unified.push('\n'),
            _ => unified.push(c),
        }
    }
    Ok(unified)
}

/// Our formats are mostly ASCII, so in UTF-16 every other byte is zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |offset| head.iter().skip(offset).step_by(2).filter(|&&b| b == 0).count() * 4 > head.len();
    match (mostly_zero(0), mostly_zero(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    fn decode(bytes: &[u8]) -> Result<String, &'static str> {
        super::decode(bytes, || ())
    }

    #[test]
    fn only_windows_1252_is_a_guess() {
        for (bytes, expected) in [("Køge".as_bytes(), false), (b"\xff\xfe\xf8\0", false), (b"K\xf8ge", true)]
        {
            let mut guessed = false;
            super::decode(bytes, || guessed = true).unwrap();
            assert_eq!(guessed, expected);
        }
    }

    #[test]
    fn every_encoding_and_line_end_gives_the_same_text() {
        let saved = "Køge 1\r\n2\r3\n";
        let little: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = saved.encode_utf16().flat_map(u16::to_be_bytes).collect();
        let forms = [
            saved.as_bytes().to_vec(),
            [b"\xef\xbb\xbf", saved.as_bytes()].concat(),
            [b"\xff\xfe", &little[..]].concat(),
            little,
            big,
            b"K\xf8ge 1\r\n2\r3\n".to_vec(),
        ];
        for bytes in forms {
            assert_eq!(decode(&bytes).unwrap(), "Køge 1\n2\n3\n");
        }
    }

    #[test]
    fn a_doubled_carriage_return_ends_one_line() {
        assert_eq!(decode(b"1\r\r\n2\r\r3").unwrap(), "1\n2\n\n3");
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(decode(b"PK\x03\x04\0\0\0\0\x08\x01").is_err());
    }
}
