"""The one pool of child processes."""

import contextlib
import math
import os
import signal
import subprocess
import sys

import pytest

from hyhub.solvers.processes import ProcessLostError, ProcessPool, in_child

posix = pytest.mark.skipif(os.name != "posix", reason="signals")
HOLDS_THE_GIL = "print('busy', flush=True); sum(range(10**15))"


@pytest.fixture
def pool():
    with contextlib.closing(ProcessPool(1)) as pool:
        yield pool


def test_an_error_or_a_crash_costs_one_call(pool):
    failed, crashed, fine = pool.submit(math.sqrt, -1), pool.submit(os._exit, 7), pool.submit(math.sqrt, 9)
    assert isinstance(failed.exception(), ValueError)
    with pytest.raises(ProcessLostError, match="exit code 7"):
        crashed.result()
    assert fine.result() == 3


def test_what_is_shared_is_sent_once(pool):
    """The child's copy keeps what the calls add to it, until another object is shared."""
    shared = []
    pool.submit(list.append, 1, shared=shared)
    assert pool.submit(list, shared=shared).result() == [1]
    assert pool.submit(list, shared=[]).result() == []


def test_the_standard_streams_are_not_the_pipes(pool):
    assert pool.submit(os.write, 1, b"a solver's log\n").result() == 15
    assert pool.submit(os.read, 0, 1).result() == b""


@posix
def test_ctrl_c_is_the_parents(pool):
    child = pool.submit(os.getpid).result()
    os.kill(child, signal.SIGINT)
    assert pool.submit(os.getpid).result() == child


def test_a_child_that_cannot_start_fails_the_call():
    with contextlib.closing(ProcessPool(1, preload=["no_such_module"], quiet=True)) as pool:
        assert isinstance(pool.submit(os.getpid).exception(), ProcessLostError)


def test_a_child_loads_no_library_that_its_function_does_not():
    with in_child(eval, "list(__import__('sys').modules)") as answer:
        assert not {"numpy", "pydantic", "pyomo"} & set(answer.result())


def test_leaving_the_block_kills_the_child():
    with in_child(exec, HOLDS_THE_GIL) as answer:
        while not answer.running():
            with contextlib.suppress(TimeoutError):
                answer.result(0.01)
    assert isinstance(answer.exception(), ProcessLostError)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it ends once the GIL is free")
def test_a_child_that_holds_the_gil_ends_with_a_killed_parent():
    """The child shares the parent's error stream, which ends only once both are gone."""
    script = f"from {in_child.__module__} import *\nwith in_child(exec, {HOLDS_THE_GIL!r}) as answer: answer.result()"
    parent = subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE)
    assert parent.stderr.readline() == b"busy\n"
    parent.kill()
    parent.communicate(timeout=60)
