//! Status codes and errors, and the guard that turns failures and panics into them.

#![allow(non_camel_case_types, reason = "these are the C names")]

use std::any::Any;
use std::ffi::{CString, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::{Mutex, MutexGuard};

use aufbau_engine::{Error, ErrorKind, printable};

use crate::pointer;

/// The result of a call.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AufbauStatus {
    /// Success.
    AUFBAU_OK = 0,
    /// Misuse: a null pointer, a short buffer, bad UTF-8, a token past the vocabulary, a rollback too far.
    AUFBAU_ERROR_ARGUMENT = 1,
    /// A file cannot be found, read or decoded.
    AUFBAU_ERROR_FILE = 2,
    /// A grammar, pattern or manifest is malformed.
    AUFBAU_ERROR_GRAMMAR = 3,
    /// A vocabulary or tokenizer file is malformed, or lacks what was asked for.
    AUFBAU_ERROR_VOCAB = 4,
    /// The token or text cannot lead to a well-typed program.
    AUFBAU_ERROR_REFUSED = 5,
    /// No completion is known to fit in the token budget.
    AUFBAU_ERROR_BUDGET = 6,
    /// A limit was reached, which the message names. This says nothing about whether the text is valid.
    AUFBAU_ERROR_LIMIT = 7,
    /// A native plugin is not allowed, cannot be loaded, or failed in a call.
    AUFBAU_ERROR_PLUGIN = 8,
    /// The system refused a thread, or a fork left one behind.
    AUFBAU_ERROR_SYSTEM = 9,
    /// A bug in Aufbau. Please report it with the message.
    AUFBAU_ERROR_INTERNAL = 10,
    /// The matcher's deadline has passed. This says nothing about whether the text is valid.
    AUFBAU_ERROR_DEADLINE = 11,
}

/// Why a call failed.
#[derive(Debug)]
pub struct AufbauError {
    status: AufbauStatus,
    message: CString,
    line: usize,
    column: usize,
}

pub(crate) type Result<T> = std::result::Result<T, AufbauError>;

impl AufbauError {
    #[cold]
    pub(crate) fn new(status: AufbauStatus, message: impl AsRef<str>) -> Self {
        // `printable` escapes NUL with the other control characters.
        Self { status, message: CString::new(printable(message.as_ref())).unwrap_or_default(), line: 0, column: 0 }
    }

    pub(crate) fn argument(message: impl AsRef<str>) -> Self {
        Self::new(AufbauStatus::AUFBAU_ERROR_ARGUMENT, message)
    }

    pub(crate) fn internal(cause: &str) -> Self {
        Self::new(AufbauStatus::AUFBAU_ERROR_INTERNAL, format!("a bug in Aufbau: {cause}"))
    }

    fn from_panic(payload: &(dyn Any + Send)) -> Self {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        Self::internal(text.unwrap_or("a panic"))
    }
}

impl From<Error> for AufbauError {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Argument => AufbauStatus::AUFBAU_ERROR_ARGUMENT,
            ErrorKind::File => AufbauStatus::AUFBAU_ERROR_FILE,
            ErrorKind::Grammar => AufbauStatus::AUFBAU_ERROR_GRAMMAR,
            ErrorKind::Vocabulary => AufbauStatus::AUFBAU_ERROR_VOCAB,
            ErrorKind::Refused => AufbauStatus::AUFBAU_ERROR_REFUSED,
            ErrorKind::Budget => AufbauStatus::AUFBAU_ERROR_BUDGET,
            ErrorKind::Limit => AufbauStatus::AUFBAU_ERROR_LIMIT,
            ErrorKind::Plugin => AufbauStatus::AUFBAU_ERROR_PLUGIN,
            ErrorKind::Deadline => AufbauStatus::AUFBAU_ERROR_DEADLINE,
            _ => AufbauStatus::AUFBAU_ERROR_INTERNAL,
        };
        let (line, column) = error.place().map_or((0, 0), |place| (place.line(), place.column()));
        Self { line, column, ..Self::new(status, error.to_string()) }
    }
}

/// Runs the body of an entry point, and reports its failure or panic.
#[inline]
pub(crate) unsafe fn guard(error: *mut *mut AufbauError, body: impl FnOnce() -> Result<()>) -> AufbauStatus {
    if !error.is_aligned() {
        return AufbauStatus::AUFBAU_ERROR_ARGUMENT;
    }
    // All that a panic can leave half changed is behind a mutex, which it poisons.
    let outcome = catch_unwind(AssertUnwindSafe(body)).unwrap_or_else(|panic| Err(AufbauError::from_panic(&*panic)));
    let status = outcome.as_ref().map_or_else(|failure| failure.status, |()| AufbauStatus::AUFBAU_OK);
    if !error.is_null() {
        error.write(outcome.map_or_else(pointer::give, |()| ptr::null_mut()));
    }
    status
}

/// Waits for the turn of a handle that calls change.
#[inline]
pub(crate) fn turn<T>(handle: &Mutex<T>) -> Result<MutexGuard<'_, T>> {
    handle.lock().map_err(|_| AufbauError::internal("an earlier call on this handle failed; free it"))
}

/// The status of the call that made the error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_error_status(error: *const AufbauError) -> AufbauStatus {
    pointer::handle(error, "error").map_or(AufbauStatus::AUFBAU_OK, |error| error.status)
}

/// The place and the cause, in UTF-8. Control characters other than tab and line feed are escaped.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_error_message(error: *const AufbauError) -> *const c_char {
    pointer::handle(error, "error").map_or(c"", |error| &error.message).as_ptr()
}

/// The line of the fault in a grammar or a type, counted from 1, or 0 if it has no place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_error_line(error: *const AufbauError) -> usize {
    pointer::handle(error, "error").map_or(0, |error| error.line)
}

/// Its column in characters, counted from 1, or 0 if it has no place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_error_column(error: *const AufbauError) -> usize {
    pointer::handle(error, "error").map_or(0, |error| error.column)
}

/// Frees an error.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn aufbau_error_free(error: *mut AufbauError) {
    pointer::free(error);
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    #[test]
    fn a_panic_becomes_a_status_and_retires_the_handle() {
        let (handle, mut error) = (Mutex::new(0), ptr::null_mut());
        // SAFETY: `error` is a live local, and what is written to it is freed once.
        unsafe {
            let status = guard(&mut error, || turn(&handle).map(|held| panic!("at {held}\0")));
            assert_eq!(status, AufbauStatus::AUFBAU_ERROR_INTERNAL);
            assert_eq!(CStr::from_ptr(aufbau_error_message(error)), c"a bug in Aufbau: at 0\\u{0}");
            aufbau_error_free(error);
            assert_eq!(guard(ptr::null_mut(), || turn(&handle).map(drop)), AufbauStatus::AUFBAU_ERROR_INTERNAL);
        }
    }
}
