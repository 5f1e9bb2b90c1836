"""Calls into libaufbau. cffi checks each argument against the header, and releases the GIL for each call."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NoReturn, TypeAlias

from . import _errors, _header

StrPath: TypeAlias = str | os.PathLike[str]

ffi: Any = _header.ffi
_FILE = {"darwin": "libaufbau.dylib", "win32": "aufbau.dll"}.get(sys.platform, "libaufbau.so")
HERE = Path(__file__).parent
PLUGINS = HERE / "plugins"
lib: Any = ffi.dlopen(str(HERE / _FILE), getattr(os, "RTLD_NODELETE", 0))

_EXCEPTIONS = {
    lib.AUFBAU_ERROR_ARGUMENT: _errors.ArgumentError,
    lib.AUFBAU_ERROR_FILE: _errors.FileError,
    lib.AUFBAU_ERROR_GRAMMAR: _errors.GrammarError,
    lib.AUFBAU_ERROR_VOCAB: _errors.VocabError,
    lib.AUFBAU_ERROR_REFUSED: _errors.RefusedError,
    lib.AUFBAU_ERROR_BUDGET: _errors.BudgetError,
    lib.AUFBAU_ERROR_LIMIT: _errors.LimitError,
    lib.AUFBAU_ERROR_PLUGIN: _errors.PluginError,
    lib.AUFBAU_ERROR_DEADLINE: _errors.DeadlineError,
}


class Owner:
    """An object with a handle, which is freed once neither it nor a call in flight refers to it."""

    _handle: Any

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} cannot be pickled; make one in each process")


def out_of_range(cause: OverflowError) -> _errors.ArgumentError:
    return _errors.ArgumentError(f"a number is out of range: {cause}")


def call(function: Any, *arguments: object) -> None:
    """Calls a function whose last argument is `error`."""
    error = ffi.new("AufbauError **")
    try:
        status = function(*arguments, error)
    except OverflowError as cause:
        raise out_of_range(cause) from None
    if status != lib.AUFBAU_OK:
        exception = _EXCEPTIONS.get(status, _errors.Error)(ffi.string(lib.aufbau_error_message(error[0])).decode())
        exception.line, exception.column = lib.aufbau_error_line(error[0]), lib.aufbau_error_column(error[0])
        lib.aufbau_error_free(error[0])
        raise exception


def result(c_type: str, function: Any, *arguments: object) -> Any:
    """Calls one whose last arguments are `out` and `error`."""
    out = ffi.new(c_type + " *")
    call(function, *arguments, out)
    return out[0]


def create(kind: str, function: Any, *arguments: object) -> Any:
    """The same for a new handle of a kind such as "Matcher"."""
    return ffi.gc(result(f"Aufbau{kind} *", function, *arguments), getattr(lib, f"aufbau_{kind.lower()}_free"))


def take(text: Any) -> bytes:
    """The bytes of an AufbauText, which is then freed."""
    try:
        return bytes(ffi.buffer(lib.aufbau_text_data(text), lib.aufbau_text_length(text)))
    finally:
        lib.aufbau_text_free(text)


def bytes_result(function: Any, *arguments: object) -> bytes:
    return take(result("AufbauText *", function, *arguments))


def json_result(function: Any, *arguments: object) -> Any:
    return json.loads(bytes_result(function, *arguments))


def encoded(text: str | bytes) -> bytes:
    """A lone surrogate becomes bytes that are not UTF-8, which the library then reports as such."""
    return text.encode(errors="surrogatepass") if isinstance(text, str) else bytes(memoryview(text))


def terminated(text: str | bytes) -> bytes:
    """C would stop at a NUL, and so act on another name than the one given."""
    if b"\0" in (data := encoded(text)):
        raise _errors.ArgumentError(f"{text!r} has a NUL character")
    return data


def path(name: StrPath) -> bytes:
    return terminated(os.fsencode(name))


class Memory:
    """Builds C arguments, and keeps them alive for as long as it lives."""

    def __init__(self) -> None:
        self._kept: list[Any] = []

    def new(self, c_type: str, value: object) -> Any:
        try:
            self._kept.append(ffi.new(c_type, value))
        except OverflowError as cause:
            raise out_of_range(cause) from None
        return self._kept[-1]

    def string(self, text: str | bytes | None) -> Any:
        return ffi.NULL if text is None else self.new("char[]", terminated(text))

    def array(self, c_type: str, items: Iterable[object]) -> Any:
        return self.new(c_type + "[]", list(items))

    def limits(self, limits: Mapping[str, int]) -> Any:
        return self.array("AufbauLimit", ([self.string(name), value] for name, value in limits.items()))

    def pairs(self, c_type: str, entries: Mapping[str, str] | None) -> Any:
        return self.array(c_type, (list(map(self.string, entry)) for entry in (entries or {}).items()))

    def options(self, kind: str, **fields: object) -> Any:
        return self.new(f"Aufbau{kind}Options *", {"size": ffi.sizeof(f"Aufbau{kind}Options"), **fields})

    def setting(self, context: Mapping[str, str] | None, goal: str | None, strict: bool) -> dict[str, object]:
        """The fields that the options of matchers and synthesizers share."""
        bindings, flags = self.pairs("AufbauBinding", context), lib.AUFBAU_STRICT * bool(strict)
        return {"context": bindings, "context_count": len(bindings), "goal": self.string(goal), "flags": flags}


def positive(name: str, value: int | None) -> int:
    """An options field, in which C takes 0 for the default."""
    if value is not None and value < 1:
        raise _errors.ArgumentError(f"`{name}` must be at least 1")
    return value or 0
