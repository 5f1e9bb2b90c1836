"""Runs the `aufbau` command that the package carries."""

import os
import subprocess
import sys

from ._library import HERE, PLUGINS


def main() -> None:
    program = str(HERE / ("aufbau.exe" if sys.platform == "win32" else "aufbau"))
    os.environ["AUFBAU_PATH"] = os.pathsep.join(filter(None, [os.environ.get("AUFBAU_PATH"), str(PLUGINS)]))
    if sys.platform == "win32":
        sys.exit(subprocess.call([program, *sys.argv[1:]]))
    os.execv(program, ["aufbau", *sys.argv[1:]])
