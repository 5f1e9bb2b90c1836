"""Checking, extending and completing text, with no vocabulary."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from ._grammar import Grammar
from ._library import (
    Memory,
    Owner,
    StrPath,
    bytes_result,
    call,
    create,
    encoded,
    ffi,
    json_result,
    lib,
    positive,
    result,
    terminated,
)

_Record = TypeVar("_Record")


@dataclass(frozen=True, kw_only=True)
class Check:
    """The verdict on a text. A valid one has a `type`; an invalid one the `offset` of its first bad byte."""

    status: Literal["valid", "partial", "invalid"]
    type: str | None = None
    offset: int | None = None
    message: str | None = None
    undecided: bool = False


@dataclass(frozen=True, kw_only=True)
class Completion:
    """A terminal that can come next. Append `insert` to the text to take it."""

    kind: Literal["literal", "name", "pattern"]
    text: str
    insert: str
    continues: bool
    type: str | None = None
    pattern: str | None = None


@dataclass(frozen=True, kw_only=True)
class Extension:
    """The whole text with a terminal added."""

    text: str
    status: Literal["valid", "partial"]
    type: str | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The result of trying to finish a text. On success `text` is the whole program."""

    status: Literal["success", "exhausted", "invalid"]
    text: str | None = None
    type: str | None = None
    offset: int | None = None
    message: str | None = None
    states: int = 0
    path: Sequence[str] = ()
    visited: Sequence[str] = ()


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """The bounds of the scored search. None is the manifest's value, or else 10, 1, 96 and 12."""

    depth: int | None = None
    examples: int | None = None
    states: int | None = None
    beam: int | None = None


def _record(kind: type[_Record], fields: dict[str, Any]) -> _Record:
    return kind(**{name: value for name, value in fields.items() if name in kind.__annotations__})


class Synthesizer(Owner):
    """A text under a grammar. It keeps what it works out, so one is quicker for many texts than one for each."""

    def __init__(
        self,
        grammar: Grammar | StrPath,
        text: str | bytes = "",
        *,
        context: Mapping[str, str] | None = None,
        goal: str | None = None,
        strict: bool = False,
    ) -> None:
        memory = Memory()
        self.grammar = grammar if isinstance(grammar, Grammar) else Grammar(grammar)
        options = memory.options("Synthesizer", **memory.setting(context, goal, strict))
        self._handle = create("Synthesizer", lib.aufbau_synthesizer_new, self.grammar._handle, options)
        self.set_text(text)

    def set_options(
        self, *, context: Mapping[str, str] | None = None, goal: str | None = None, strict: bool = False
    ) -> None:
        """Replaces all three, and keeps the text."""
        memory = Memory()
        options = memory.options("Synthesizer", **memory.setting(context, goal, strict))
        call(lib.aufbau_synthesizer_set_options, self._handle, options)

    def set_text(self, text: str | bytes) -> None:
        """Replaces the text, with one that need not be valid."""
        data = encoded(text)
        call(lib.aufbau_synthesizer_set_text, self._handle, data, len(data))

    def text(self) -> str:
        """Bytes that are not UTF-8 show as U+FFFD."""
        return bytes_result(lib.aufbau_synthesizer_text, self._handle).decode(errors="replace")

    def check(self) -> Check:
        return _record(Check, json_result(lib.aufbau_synthesizer_check, self._handle, ffi.new("AufbauVerdict *")))

    def tree(self) -> dict[str, Any]:
        """The parse forest, as `aufbau tree --json` prints it."""
        return dict(json_result(lib.aufbau_synthesizer_tree, self._handle))

    def completions(self, context: Mapping[str, str] | None = None) -> list[Completion]:
        """The terminals that can come next. A `context` stands in for the synthesizer's own, for this call."""
        if context is None:
            found = json_result(lib.aufbau_synthesizer_completions, self._handle)
        else:
            memory = Memory()
            bindings = memory.pairs("AufbauBinding", context)
            found = json_result(lib.aufbau_synthesizer_completions_in, self._handle, bindings, len(bindings))
        return [_record(Completion, fields) for fields in found]

    def try_extend(self, terminal: str) -> Extension:
        """The text with `terminal` added, after a space if one is needed. Raises RefusedError if it cannot come."""
        return _record(Extension, json_result(lib.aufbau_synthesizer_try_extend, self._handle, terminated(terminal)))

    def extend(self, terminal: str) -> Extension:
        """The same, and the result becomes the text."""
        return _record(Extension, json_result(lib.aufbau_synthesizer_extend, self._handle, terminated(terminal)))

    def try_pattern(self, pattern: str, most: int = 1) -> list[Extension]:
        """Up to `most` extensions, each by a match of a regular expression. Changes nothing."""
        found = json_result(lib.aufbau_synthesizer_try_pattern, self._handle, terminated(pattern), most)
        return [_record(Extension, fields) for fields in found]

    def complete(self, search: SearchOptions | None = None) -> Outcome:
        """Looks for the shortest valid program that starts with the text, or for one by the scored `search`."""
        outs = ffi.new("AufbauOutcome *"), ffi.NULL
        if search is None:
            return _record(Outcome, json_result(lib.aufbau_synthesizer_complete, self._handle, *outs))
        options = Memory().options("Search", **{name: positive(name, bound) for name, bound in vars(search).items()})
        return _record(Outcome, json_result(lib.aufbau_synthesizer_search, self._handle, options, *outs))

    def sample(self, seed: int = 0, size: int = 20) -> str:
        """A random valid program that starts with the text, and has about `size` terminals more."""
        return bytes_result(lib.aufbau_synthesizer_sample, self._handle, seed, size).decode()

    def first_unsound_prefix(self) -> int | None:
        """The length in bytes of the first prefix of the text that would be refused. A valid text has none."""
        length = int(result("size_t", lib.aufbau_synthesizer_first_unsound_prefix, self._handle))
        return None if length == int(ffi.cast("size_t", -1)) else length

    def undecided_count(self) -> int:
        """How often the search for a completion could not decide."""
        return int(result("uint64_t", lib.aufbau_synthesizer_undecided_count, self._handle))


def check(
    grammar: Grammar | StrPath, text: str, *, context: Mapping[str, str] | None = None, goal: str | None = None
) -> Check:
    """Whether `text` is valid, partial or invalid."""
    return Synthesizer(grammar, text, context=context, goal=goal).check()


def complete(
    grammar: Grammar | StrPath,
    text: str = "",
    *,
    context: Mapping[str, str] | None = None,
    goal: str | None = None,
    search: SearchOptions | None = None,
) -> Outcome:
    """Finishes `text` as a well-typed program."""
    return Synthesizer(grammar, text, context=context, goal=goal).complete(search)
