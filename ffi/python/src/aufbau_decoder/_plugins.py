"""The entry points that servers call in each of their processes.

A server goes on without a plugin that fails to import, so these import the rest only when they are called.
"""

import os
from typing import Any


def vllm() -> None:
    """With AUFBAU_VLLM=1, makes Aufbau the back end of all structured output."""
    wanted = os.environ.get("AUFBAU_VLLM", "")
    if wanted not in ("", "0", "1"):
        raise RuntimeError(f"AUFBAU_VLLM must be 1 or 0, not {wanted!r}")
    if wanted == "1":
        from vllm import __version__

        if __version__.split(".")[:2] != ["0", "32"]:
            raise RuntimeError(
                f"AUFBAU_VLLM is set, but this version of aufbau-decoder knows vLLM 0.32 and not {__version__}. "
                "Install versions that match, or unset AUFBAU_VLLM."
            )
        from . import _vllm

        _vllm.install()


def sglang() -> None:
    """Adds `--grammar-backend aufbau`."""
    from sglang.srt.constrained.base_grammar_backend import register_grammar_backend
    from sglang.srt.server_args import add_grammar_backend_choices

    def create(*arguments: Any) -> object:
        from . import _sglang

        return _sglang.create(*arguments)

    register_grammar_backend("aufbau", create)
    add_grammar_backend_choices(["aufbau"])
