"""The dashboard as a child process, for `--dashboard`."""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ...config.errors import FrissonError

PORT = 5592


@contextmanager
def launched(publish: str, control: str | None, token: str | None) -> Iterator[str]:
    """Serve the dashboard on this computer for the service at these endpoints, and yield its URL."""
    orders = {"publish": _reachable(publish), "control": control and _reachable(control), "token": token, "port": PORT}
    command = [sys.executable, "-P", "-m", f"{__package__}.child"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as child:
        assert child.stdin and child.stdout
        try:
            # Through the pipe, since any user can read a command line.
            with suppress(OSError):
                child.stdin.write(json.dumps(orders).encode() + b"\n")
            answer = json.loads(child.stdout.readline() or "{}")
            if "url" not in answer:
                raise FrissonError(answer.get("error", "The dashboard did not start. Try `frisson dashboard` alone."))
            yield answer["url"]
        finally:
            child.kill()


def _reachable(address: str) -> str:
    """One can listen on all addresses, but must connect to one."""
    return re.sub(r"^(tcp://)?(\*|0\.0\.0\.0):", "tcp://127.0.0.1:", address)
