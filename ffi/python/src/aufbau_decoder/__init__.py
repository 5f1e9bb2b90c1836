"""Constrained decoding that keeps a language model inside a type system.

The logits processors are in `aufbau_decoder.llama_cpp` and `aufbau_decoder.transformers`.
"""

from . import _library
from ._cache import RequestCache
from ._errors import (
    ArgumentError,
    BudgetError,
    DeadlineError,
    Error,
    FileError,
    GrammarError,
    LimitError,
    PluginError,
    RefusedError,
    VocabError,
)
from ._grammar import Grammar, GrammarOptions, Watcher, list_grammars
from ._matcher import Constraint, Mask, Matcher, Pool, apply_mask
from ._synthesizer import Check, Completion, Extension, Outcome, SearchOptions, Synthesizer, check, complete
from ._vocab import Vocab

__version__: str = _library.ffi.string(_library.lib.aufbau_version()).decode()

__all__ = [
    "ArgumentError",
    "BudgetError",
    "Check",
    "Completion",
    "Constraint",
    "DeadlineError",
    "Error",
    "Extension",
    "FileError",
    "Grammar",
    "GrammarError",
    "GrammarOptions",
    "LimitError",
    "Mask",
    "Matcher",
    "Outcome",
    "PluginError",
    "Pool",
    "RefusedError",
    "RequestCache",
    "SearchOptions",
    "Synthesizer",
    "Vocab",
    "VocabError",
    "Watcher",
    "apply_mask",
    "check",
    "complete",
    "list_grammars",
]
