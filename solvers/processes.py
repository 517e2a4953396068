"""Child processes that exchange pickles with their parent over their standard streams.

They are plain interpreters. multiprocessing would import the user's script again in each, which needs a `__main__`
guard, or fork a process that has threads.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Mapping
from typing import IO, Any


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def start_child(module: str, environment: Mapping[str, str], **popen: Any) -> "subprocess.Popen[bytes]":
    """A process that runs the module's `serve`, and finds the same packages as this one."""
    command = [sys.executable, "-P", "-c", f"from {module} import serve; serve()"]
    environment = {**environment, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, **popen)


def become_child() -> IO[bytes]:
    """Leave Ctrl-C to the parent, and return the pipe for the answers."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a solver prints must not land among the answers
    return answers


def send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()
