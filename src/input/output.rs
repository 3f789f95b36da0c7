//! Files are written whole or not at all.

use std::fmt::Display;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::{Error, Result};

/// Refuses a path that [`write_whole`] could not write, before work is spent on its content.
pub(crate) fn ensure_writable(path: &Path) -> Result<()> {
    if is_stream(path) { Ok(()) } else { draft(path).map(drop) }
}

pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_stream(path) {
        return fs::write(path, bytes).map_err(|e| unwritable(path, e));
    }
    let (mut file, target) = draft(path)?;
    file.write_all(bytes).and_then(|()| file.as_file().sync_all()).map_err(|e| unwritable(path, e))?;
    file.persist(target).map(drop).map_err(|e| unwritable(path, e.error))
}

/// Devices and pipes must be written in place: a rename would replace them.
fn is_stream(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|m| !m.is_file() && !m.is_dir())
}

/// A temporary file beside the target, and the target with its links resolved.
fn draft(path: &Path) -> Result<(NamedTempFile, PathBuf)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if target.is_dir() || target.file_name().is_none() || path.to_string_lossy().ends_with('/') {
        return Err(unwritable(path, "it names a folder"));
    }
    let existing = match fs::metadata(&target) {
        Ok(metadata) if metadata.permissions().readonly() => return Err(unwritable(path, "it is read-only")),
        Ok(metadata) => Some(metadata.permissions()),
        Err(e) if e.kind() == std::io::ErrorKind::NotFound => None,
        Err(e) => return Err(unwritable(path, e)),
    };
    let folder = target.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    if let Some(permissions) = existing {
        builder.permissions(permissions);
    }
    let file = builder
        .prefix(".dockbound-")
        .tempfile_in(folder)
        .map_err(|e| unwritable(path, format_args!("folder {}: {}", folder.display(), e.kind())))?;
    Ok((file, target))
}

fn unwritable(path: &Path, cause: impl Display) -> Error {
    Error::input(format!("{}: cannot be written: {cause}", path.display()))
}
