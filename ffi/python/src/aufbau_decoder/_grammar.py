"""Finding, loading and reloading grammars."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._errors import ArgumentError
from ._library import PLUGINS, Memory, Owner, StrPath, create, encoded, ffi, json_result, lib, path, positive, result
from ._request import Request, request_bytes, schema_of


@dataclass(frozen=True, kw_only=True)
class GrammarOptions:
    """How to find and load a grammar."""

    start: str | None = None
    """The start symbol, in place of the grammar's own."""
    limits: Mapping[str, int] = field(default_factory=dict)
    """Values in place of the defaults, which `Grammar.describe` lists."""
    plugin_folders: Sequence[StrPath] = ()
    """Searched before those in AUFBAU_PATH, and the package's own. The plugins in all may run native code."""
    settings: Mapping[str, str] = field(default_factory=dict)
    """Those of a JSON Schema or of python-calls, or values in place of those that a manifest gives its libraries."""
    allow_native: bool = False
    """Let a manifest outside those folders load its native libraries."""
    ignore_environment: bool = False
    """Leave AUFBAU_PATH out of the search."""


def c_options(memory: Memory, options: GrammarOptions | None) -> Any:
    options = options or GrammarOptions()
    if isinstance(options.plugin_folders, str | os.PathLike):
        raise ArgumentError("`plugin_folders` must be a list of folders")
    # The package's own plugins come last, so AUFBAU_PATH is read here.
    named = [] if options.ignore_environment else os.environ.get("AUFBAU_PATH", "").split(os.pathsep)
    found = [folder for folder in [*named, str(PLUGINS)] if os.path.isdir(folder) and os.access(folder, os.R_OK)]
    searched: list[StrPath] = [*options.plugin_folders, *found]
    return memory.options(
        "Grammar",
        flags=lib.AUFBAU_ALLOW_NATIVE * bool(options.allow_native) | lib.AUFBAU_IGNORE_ENVIRONMENT,
        start=memory.string(options.start),
        limits=memory.limits(options.limits),
        limit_count=len(options.limits),
        plugin_folders=(folders := memory.array("char *", map(memory.string, map(path, searched)))),
        plugin_folder_count=len(folders),
        settings=(settings := memory.pairs("AufbauSetting", options.settings)),
        setting_count=len(settings),
    )


class Grammar(Owner):
    """Productions with typing rules, compiled. It never changes."""

    def __init__(self, name_or_path: StrPath, options: GrammarOptions | None = None) -> None:
        """Loads a built-in grammar or a plugin by its name, or by its path a grammar, schema, manifest or folder."""
        memory = Memory()
        self._handle = create("Grammar", lib.aufbau_grammar_load, path(name_or_path), c_options(memory, options))

    @classmethod
    def parse(cls, text: str, options: GrammarOptions | None = None) -> Grammar:
        """Loads `.auf` text. It reads no file and loads no native code."""
        memory, data, grammar = Memory(), encoded(text), cls.__new__(cls)
        grammar._handle = create("Grammar", lib.aufbau_grammar_parse, data, len(data), c_options(memory, options))
        return grammar

    @classmethod
    def from_request(cls, request: Request, options: GrammarOptions | None = None) -> Grammar:
        """Loads a request, such as `{"regex": "[0-9]+"}`, from a dict or from JSON. It is safe for a stranger's.

        In a dict, "json_schema" may be anything that `from_json_schema` takes.
        """
        memory, data, grammar = Memory(), request_bytes(request), cls.__new__(cls)
        grammar._handle = create("Grammar", lib.aufbau_grammar_request, data, len(data), c_options(memory, options))
        return grammar

    @classmethod
    def from_json_schema(cls, schema: object, options: GrammarOptions | None = None) -> Grammar:
        """Loads a JSON Schema: a dict, a JSON text, or with Pydantic installed a model or any type annotation."""
        return cls.from_request({"json_schema": schema_of(schema)}, options)

    def describe(self) -> dict[str, Any]:
        """Its "name", "version", "description", "context", "limits" and "warnings"."""
        return dict(json_result(lib.aufbau_grammar_describe, self._handle))

    def lint(self) -> list[dict[str, Any]]:
        """What is legal but probably not meant, each with "message", "file", "line" and "column"."""
        return list(json_result(lib.aufbau_grammar_lint, self._handle))


def list_grammars(options: GrammarOptions | None = None) -> list[dict[str, Any]]:
    """The grammars that have a name, as `aufbau list --json` prints them."""
    memory = Memory()
    return list(json_result(lib.aufbau_registry_list, c_options(memory, options)))


class Watcher(Owner):
    """A grammar that is loaded anew whenever one of its files is saved, for as long as this object lives."""

    def __init__(
        self, name_or_path: StrPath, options: GrammarOptions | None = None, *, poll: float | None = None
    ) -> None:
        """With `poll`, it looks at the files every so many seconds, as network file systems need."""
        memory, interval = Memory(), positive("poll", None if poll is None else math.ceil(poll * 1000))
        own = memory.options("Watcher", poll_milliseconds=interval)
        self._handle = create("Watcher", lib.aufbau_watcher_new, path(name_or_path), c_options(memory, options), own)

    def grammar(self) -> tuple[int, Grammar]:
        """The number of the latest generation that loaded, and its grammar."""
        generation, grammar = ffi.new("uint64_t *"), Grammar.__new__(Grammar)
        grammar._handle = create("Grammar", lib.aufbau_watcher_grammar, self._handle, generation)
        return generation[0], grammar

    def next_event(self, timeout: float = 0) -> int | None:
        """The generation of the first load or of a save, or None after `timeout` seconds. A broken save raises."""
        deadline = time.monotonic() + timeout
        while True:
            # Short waits let Python handle Ctrl-C.
            wait = min(max(deadline - time.monotonic(), 0), 0.1)
            generation: int = result("uint64_t", lib.aufbau_watcher_next_event, self._handle, math.ceil(wait * 1000))
            if generation or not wait > 0:
                return generation or None
