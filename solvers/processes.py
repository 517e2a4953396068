"""Child processes that call functions for their parent, which may kill them at any time.

They are plain interpreters. multiprocessing would import the user's script again in each, which needs a `__main__`
guard, or fork a process that has threads. Its pools, and loky's, also fail every call when one child is lost.
"""

import contextlib
import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import IO, Any, TypeVar

from hyhub.errors import HyhubError

Answer = TypeVar("Answer")
_PR_SET_PDEATHSIG = 1


class ProcessLostError(HyhubError):
    """A child ended before it answered."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def in_child(function: Callable[..., Answer], *arguments: Any) -> Iterator["Future[Answer]"]:
    """Call a module's function in a process of its own, which is killed when the block ends."""
    with contextlib.closing(ProcessPool(1)) as pool:
        yield pool.submit(function, *arguments)


@dataclass(frozen=True)
class _Call:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    shared: object
    answer: "Future[Any]" = field(default_factory=Future)


class ProcessPool:
    """`size` children, started by the first `submit`. A child that is lost costs only the call that it was making.

    A child takes calls once it has imported `preload`. Until one takes it, a call can be cancelled.
    """

    def __init__(
        self, size: int, *, preload: Sequence[str] = (), quiet: bool = False, replace_lost: bool = True
    ) -> None:
        self._size, self._preload, self._quiet, self._replace_lost = size, preload, quiet, replace_lost
        self._calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._children: list[subprocess.Popen[bytes]] = []
        self._lock, self._closed = threading.Lock(), False

    def submit(self, function: Callable[..., Answer], *arguments: Any, shared: object = None) -> "Future[Answer]":
        """`shared` becomes the first argument. It is sent to each child once, for as long as it is the same object."""
        call = _Call(function, arguments, shared)
        self._calls.put(call)
        while len(self._threads) < self._size:
            self._threads.append(threading.Thread(target=self._feed_child, daemon=True))
            self._threads[-1].start()
        return call.answer

    def close(self) -> None:
        """Kill the children. Calls under way end in `ProcessLostError`, and those that wait are cancelled."""
        with self._lock:
            self._closed = True
            for child in self._children:
                child.kill()
                child.wait()
        with contextlib.suppress(queue.Empty):
            while True:
                if call := self._calls.get_nowait():
                    call.answer.cancel()
        for _ in self._threads:
            self._calls.put(None)

    def _feed_child(self) -> None:
        """Pass the queued calls to one child, and restart it if it dies."""
        child, sent = self._start(), None
        while (child or self._replace_lost) and (call := self._calls.get()):
            if not call.answer.set_running_or_notify_cancel():
                continue
            if child is None or child.poll() is not None:
                _release(child)
                child, sent = self._start(), None
            try:
                known, sent = call.shared is sent, None
                call.answer.set_result(_call_in(child, call, known))
                sent = call.shared
            except Exception as error:
                call.answer.set_exception(error)
            if child and child.poll() is not None:
                _release(child)
                child = None
        _release(child)

    def _start(self) -> "subprocess.Popen[bytes] | None":
        """A child that is ready, if one can be had."""
        child = None
        try:
            with self._lock:
                if self._closed:
                    return None
                self._children.append(child := _spawn(self._preload, self._quiet))
            assert child.stdout
            pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            _release(child)
            return None
        return child


def _spawn(preload: Sequence[str], quiet: bool) -> "subprocess.Popen[bytes]":
    """A child that finds the same packages as this process, and that the terminal's Ctrl-C doesn't reach."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()", *preload],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL if quiet else None,
        env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _call_in(child: "subprocess.Popen[bytes] | None", call: _Call, knows_shared: bool) -> Any:
    if child is None:
        raise ProcessLostError("Its process could not be started.")
    assert child.stdin and child.stdout
    new_shared = None if knows_shared else call.shared
    message = pickle.dumps((call.function, call.arguments, call.shared is not None, new_shared))
    try:
        _send(child.stdin, message)
        reply = pickle.load(child.stdout)
    except (OSError, EOFError, pickle.UnpicklingError):
        with contextlib.suppress(subprocess.TimeoutExpired):
            child.wait(5)
        child.kill()
        code = child.wait()
        how = f"signal {-code}" if code < 0 else f"exit code {code}"
        raise ProcessLostError(f"Its process ended with {how}. The solver failed, or memory ran out.") from None
    answer, error = pickle.loads(reply)
    if error is not None:
        raise error
    return answer


def _release(child: "subprocess.Popen[bytes] | None") -> None:
    if child is None:
        return
    child.kill()
    child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with contextlib.suppress(OSError):
            pipe.close()


def _send(pipe: IO[bytes], message: bytes) -> None:
    """Pickled twice, so that a message that can't be unpickled does not corrupt the stream."""
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The main loop of a child."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    from_parent, to_parent = _take_over_streams()
    messages: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(from_parent, messages), daemon=True).start()
    if sys.platform == "linux":
        # The listener can't end this process while a solver holds the GIL. The kernel can.
        with contextlib.suppress(ImportError, OSError, AttributeError):
            importlib.import_module("ctypes").CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    for module in sys.argv[1:]:
        importlib.import_module(module)
    _send(to_parent, b"ready")
    shared = None
    while True:
        try:
            function, arguments, takes_shared, new_shared = pickle.loads(messages.get())
            shared = shared if new_shared is None else new_shared
            reply = pickle.dumps((function(shared, *arguments) if takes_shared else function(*arguments), None))
        except Exception as error:
            error.add_note(f"In the child process:\n{traceback.format_exc()}")
            reply = pickle.dumps((None, error))
        sys.stdout.flush()
        _send(to_parent, reply)


def _take_over_streams() -> tuple[IO[bytes], IO[bytes]]:
    """Move the pipes off the standard streams.

    What a solver prints must not land among the answers. And on Windows, SciPy's Fortran runtime inspects standard
    input as it loads, which hangs while another thread reads from it.
    """
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    return from_parent, to_parent


def _listen(from_parent: IO[bytes], messages: "queue.SimpleQueue[bytes]") -> None:
    """Read the parent's messages, also during a call, so that the child exits at once if the parent dies."""
    try:
        while True:
            messages.put(pickle.load(from_parent))
    finally:
        os._exit(0)
