//! The files that a load depends on, each with the state that it was in just before it was read.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use aufbau_engine::Error;

use crate::text::{self, Bound};

/// Two saves can have the same length and time, so the contents of files up to this size are compared too.
const COMPARED_BYTES: u64 = 256 << 10;

/// What a save changes and a read does not.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Stamp {
    target: PathBuf,
    pub(crate) length: u64,
    modified: Option<SystemTime>,
    identity: u64,
    /// Absent if the file cannot be read.
    contents: Option<u64>,
}

impl Stamp {
    /// `None` if there is no regular file at `path`.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        let contents = match metadata.len() {
            ..=COMPARED_BYTES => fs::read(path).ok().map(|bytes| digest(&bytes)),
            _ => fs::File::open(path).ok().map(|_| 0),
        };
        let (target, modified) = (path.canonicalize().ok()?, metadata.modified().ok());
        Some(Self { target, length: metadata.len(), modified, identity: identity(&metadata), contents })
    }
}

pub(crate) fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}

/// A number that differs for a file or folder that has taken another's place, where the platform has one.
pub(crate) fn identity(metadata: &fs::Metadata) -> u64 {
    #[cfg(unix)]
    return std::os::unix::fs::MetadataExt::ino(metadata);
    #[cfg(not(unix))]
    return metadata.created().ok().map_or(0, |time| digest(format!("{time:?}").as_bytes()));
}

/// A missing file is there too, since its coming is a change.
pub(crate) type Stamps = BTreeMap<PathBuf, Option<Stamp>>;

/// Reads files for one load. The default one keeps no record.
#[derive(Clone, Default)]
pub(crate) struct Sources(Option<Arc<Mutex<Stamps>>>);

impl Sources {
    pub(crate) fn recording() -> Self {
        Self(Some(Arc::default()))
    }

    /// Call it before reading the file, so that no save falls between the two unseen.
    pub(crate) fn note(&self, path: &Path) {
        if let Some(stamps) = &self.0 {
            let mut stamps = stamps.lock().unwrap_or_else(PoisonError::into_inner);
            stamps.entry(path.into()).or_insert_with(|| Stamp::of(path));
        }
    }

    pub(crate) fn read(&self, path: &Path, bound: Bound) -> Result<String, Error> {
        self.note(path);
        Ok(text::read(path, bound)?)
    }

    /// Reads the file that the setting `key` names.
    pub(crate) fn read_setting(&self, key: &str, path: &Path, bound: Bound) -> Result<String, Error> {
        let about = |error: Error| Error::new(error.kind(), format!("{error} (the file for the setting `{key}`)"));
        self.read(path, bound).map_err(about)
    }

    pub(crate) fn stamps(&self) -> Stamps {
        self.0.as_ref().map_or_else(Stamps::new, |stamps| stamps.lock().unwrap_or_else(PoisonError::into_inner).clone())
    }
}
