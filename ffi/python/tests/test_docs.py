"""The examples of docs/python.md run, apart from the one that needs Torch."""

import re
from pathlib import Path

from conftest import outside_file


def examples():
    page = Path(outside_file("AUFBAU_DOCS"), "python.md").read_text(encoding="utf-8")
    return re.findall(r"```python\n(.*?)```", page, re.DOTALL)


def test_the_examples_run(gguf, tmp_path, monkeypatch):
    for file in Path(outside_file("AUFBAU_TOKENIZERS"), "llama3").iterdir():
        (tmp_path / file.name).symlink_to(file)
    (tmp_path / "model.gguf").symlink_to(gguf)
    monkeypatch.chdir(tmp_path)
    runnable = [example for example in examples() if "transformers" not in example]
    assert len(runnable) == 4
    for example in runnable:
        exec(example, {})  # noqa: S102
