"""Starts and stops real servers on the loopback interface, with the commands of the manual."""

import contextlib
import os
import re
import shlex
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).resolve().parents[2]


def command_in(page: str) -> str:
    """The first block of a page that starts a server."""
    blocks: list[str] = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)
    return next(block for block in blocks if "--host 127.0.0.1" in block).strip()


@dataclass
class Server:
    url: str
    process: "subprocess.Popen[bytes]"

    def megabytes(self) -> float:
        own = psutil.Process(self.process.pid)
        return float(sum(process.memory_info().rss for process in [own, *own.children(recursive=True)]) / 2**20)


@contextlib.contextmanager
def serving(command: str, *more: str, **environment: str) -> Iterator[Server]:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = f"{command} {shlex.join(more)} --port {port}"
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        variables = {**os.environ, **environment}
        process = subprocess.Popen(
            ["bash", "-c", command], cwd=ROOT, env=variables, stdout=log, stderr=log, start_new_session=True
        )
        try:
            server, last_moment = Server(f"http://127.0.0.1:{port}", process), time.monotonic() + 900
            while not is_healthy(server):
                if process.poll() is not None or time.monotonic() > last_moment:
                    raise RuntimeError(f"the server has not started: {command}")
                time.sleep(0.5)
            yield server
            if not is_healthy(server):
                raise RuntimeError(f"the server has gone down: {command}")
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
            log.seek(0)
            print("".join([line for line in log if "HTTP/1.1" not in line][-80:]))


def is_healthy(server: Server) -> bool:
    try:
        return bool(httpx.get(f"{server.url}/health", trust_env=False).status_code == 200)
    except httpx.TransportError:
        return False
