"""Copies llama.cpp's source, with the few lines through which its server calls server.hpp.

usage: patch.py SOURCE COPY. A file that would not change is left alone, so that the next build is quick.
"""

import shutil
import sys
from pathlib import Path

INCLUDE = '#include "server.hpp"\n'

# For each file: texts that must be there exactly once, and what takes the place of each. `@` stands for the text.
CHANGES = {
    "CMakeLists.txt": {
        "if (LLAMA_USE_SYSTEM_GGML)\n": 'include("${AUFBAU_ROOT}/ffi/llama/seam/libraries.cmake")\n@',
        "add_subdirectory(src)\n": "",
    },
    "common/sampling.cpp": {
        "void common_sampler_free(": "llama_sampler *& common_sampler_grammar(common_sampler * own) {\n"
        "    return own->grmr;\n}\n\n@",
    },
    "tools/server/server-schema.cpp": {
        "json_schema_to_grammar(schema)": "aufbau::server::request_for(schema.dump())",
    },
    "tools/server/server-common.cpp": {
        "    inputs.use_jinja ": "    aufbau::server::take_schema(inputs, llama_params);\n@",
    },
    "tools/server/server-context.cpp": {
        "common_sampler_init(model_tgt, task.params.sampling)": "aufbau::server::sampler(\n"
        "model_tgt, task.params.sampling, task.params.n_predict == -1 ? params_base.n_predict : task.params.n_predict,"
        "\nparams_base.ctx_shift ? -1 : slot.n_ctx - task.n_tokens())",
        "    void send_final_response(server_slot & slot) {\n": "@"
        "        if (auto fault = aufbau::server::fault_of(slot.smpl.get())) {\n"
        "            return send_error(slot, *fault);\n"
        "        } else if (slot.stop == STOP_TYPE_LIMIT && aufbau::server::is_whole(slot.smpl.get())) {\n"
        "            slot.stop = STOP_TYPE_EOS;\n"
        "        }\n",
    },
}


def patched(name: str, text: str) -> str:
    for old, new in CHANGES[name].items():
        if text.count(old) != 1:
            sys.exit(
                f"{name} has {old!r} {text.count(old)} times, so this is not the version of llama.cpp that we know"
            )
        text = text.replace(old, new.replace("@", old))
    return INCLUDE + text if name.startswith("tools/") else text


def main(source: Path, copy: Path) -> None:
    mark = copy / "copied-from"
    if not mark.exists() or mark.read_text() != str(source):
        shutil.rmtree(copy, ignore_errors=True)
        shutil.copytree(source, copy, ignore=shutil.ignore_patterns("*.gguf", ".git"))
        mark.write_text(str(source))
    for name in CHANGES:
        text = patched(name, (source / name).read_text(encoding="utf-8"))
        if text != (copy / name).read_text(encoding="utf-8"):
            (copy / name).write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
