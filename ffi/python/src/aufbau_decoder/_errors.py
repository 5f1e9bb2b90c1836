"""The exceptions: one for each status of the C interface that a caller may want to tell apart."""


class Error(Exception):
    """Any failure. `line` and `column` place a fault in a grammar or a type, and are otherwise 0."""

    line: int = 0
    column: int = 0


class ArgumentError(Error, ValueError):
    """Misuse: a short mask, a token past the vocabulary, a rollback too far, a type that cannot be read."""


class FileError(Error):
    """A file cannot be found, read or decoded."""


class GrammarError(Error):
    """A grammar, pattern or manifest is malformed."""


class VocabError(Error):
    """A vocabulary or tokenizer file is malformed, or lacks what was asked for."""


class RefusedError(Error):
    """The token or text cannot lead to a well-typed program."""


class BudgetError(Error):
    """No completion is known to fit in the token budget."""


class DeadlineError(Error):
    """The matcher's deadline has passed. This says nothing about whether the text is valid."""


class LimitError(Error):
    """A limit was reached. This says nothing about whether the text is valid."""


class PluginError(Error):
    """A native plugin is not allowed, cannot be loaded, or failed in a call."""
