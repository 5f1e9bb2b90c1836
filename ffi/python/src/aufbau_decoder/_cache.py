"""The cache of constraints that a server keeps."""

from ._grammar import Grammar, GrammarOptions, c_options
from ._library import Memory, Owner, create, ffi, lib, result
from ._matcher import Constraint
from ._request import Request, request_bytes
from ._vocab import Vocab


class RequestCache(Owner):
    """Constraints for one vocabulary, kept by their requests."""

    def __init__(self, vocab: Vocab, options: GrammarOptions | None = None, *, most_bytes: int = 1 << 30) -> None:
        """When they hold more than about `most_bytes`, those that were asked for longest ago are dropped."""
        memory, self.vocab = Memory(), vocab
        arguments = vocab._handle, c_options(memory, options), most_bytes
        handle = result("AufbauRequestCache *", lib.aufbau_request_cache_new, *arguments)
        self._handle = ffi.gc(handle, lib.aufbau_request_cache_free)

    def get(self, request: Request) -> Constraint:
        """The constraint for a request, as `Grammar.from_request` reads it."""
        data, constraint = request_bytes(request), Constraint.__new__(Constraint)
        constraint._handle = create("Constraint", lib.aufbau_request_cache_get, self._handle, data, len(data))
        constraint.grammar, constraint.vocab = Grammar.__new__(Grammar), self.vocab
        constraint.grammar._handle = create("Grammar", lib.aufbau_constraint_grammar, constraint._handle)
        return constraint

    def bytes(self) -> int:
        """About how many bytes it holds."""
        return int(lib.aufbau_request_cache_bytes(self._handle))
