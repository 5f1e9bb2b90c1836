"""Puts libaufbau in the wheel, with cffi's tables for its header, the `aufbau` command and the plugin for SQL.

They are built with cargo, unless AUFBAU_BUILT names a folder that has them.
"""

import os
import re
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

import cffi
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

CHECKOUT = Path(__file__).resolve().parents[2]
LIBRARY = {"darwin": "libaufbau.dylib", "win32": "aufbau.dll"}.get(sys.platform, "libaufbau.so")
COMMAND = "aufbau.exe" if sys.platform == "win32" else "aufbau"
SQL_LIBRARY = LIBRARY.replace("aufbau", "aufbau_sql")


def declarations() -> str:
    """The header without the preprocessor lines that cffi cannot read, which are all but plain numbers."""
    header = (CHECKOUT / "include/aufbau.h").read_text(encoding="utf-8")
    header = re.sub(r"#ifdef __cplusplus.*?#endif", "", header, flags=re.DOTALL)
    return re.sub(r"^#(?!define \w+ \d+$).*", "", header, flags=re.MULTILINE)


def built_folder() -> Path:
    if built := os.environ.get("AUFBAU_BUILT"):
        return Path(built)
    target = CHECKOUT / os.environ.get("CARGO_TARGET_DIR", "target")
    subprocess.run(["cargo", "build", "--release", "--workspace", "--target-dir", target], cwd=CHECKOUT, check=True)
    return target / "release"


def platform_tag(binaries: list[Path]) -> str:
    """With glibc, the manylinux tag for the newest version of it that the binaries ask for. They need nothing else."""
    tag = re.sub(r"\W", "_", sysconfig.get_platform())
    minors = [int(minor) for binary in binaries for minor in re.findall(rb"\0GLIBC_2\.(\d+)", binary.read_bytes())]
    return tag.replace("linux", f"manylinux_2_{max(17, *minors)}") if minors else tag


class Hook(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        tables = str(Path(self.scratch.name) / "_header.py")
        builder = cffi.FFI()
        builder.cdef(declarations())
        builder.set_source("aufbau_decoder._header", None)
        builder.emit_python_code(tables)
        built, sql = built_folder(), CHECKOUT / "plugins/sql"
        binaries = {built / LIBRARY: "", built / COMMAND: "", built / SQL_LIBRARY: "plugins/sql/"}
        texts = {file: "plugins/sql/" for pattern in ("*.auf", "*.ron", "*.sql") for file in sql.glob(pattern)}
        for file, folder in {**binaries, **texts, Path(tables): "", CHECKOUT / "LICENSE": ""}.items():
            build_data["force_include"][str(file)] = f"aufbau_decoder/{folder}{file.name}"
        build_data["pure_python"] = False
        build_data["tag"] = f"py3-none-{platform_tag(list(binaries))}"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
