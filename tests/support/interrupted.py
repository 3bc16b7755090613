"""Solves that a fault would crash, most by a real signal at a chosen moment. Run as a program.

Each function of `TRIALS` asserts what must hold, and the program prints "passed".
"""

import itertools
import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from unittest import mock

import pyomo.environ as pyo
import pytest

import solvers
from solvers.in_process.callbacks import Callbacks
from tests.support.nlps import hs71, nlp

OPTIMUM = 17.0140173
VALUES = ["objective", "gradient", "constraints", "jacobian", "hessian", "intermediate"]
STRUCTURES = ["jacobianstructure", "hessianstructure"]


def assert_solves(backend, start):
    backend.load(start)
    outcome = backend.solve()
    assert outcome.converged
    assert outcome.objective == pytest.approx(OPTIMUM, abs=1e-6)


def at_call(n, action, function):
    """The function, with an action before its n-th call. `calls` lists the calls."""

    def counted(*arguments):
        counted.calls.append(arguments)
        if len(counted.calls) == n:
            action()
        return function(*arguments)

    counted.calls = []
    return counted


def ctrl_c():
    signal.raise_signal(signal.SIGINT)


def in_each_callback(name):
    moments = [*itertools.product(VALUES, (1, 2, 3)), *itertools.product(STRUCTURES, (1, 2))]
    for callback, n in moments:
        hessian = at_call(0, None, Callbacks.hessian)  # called once an iteration
        iterations = []

        def interrupt(hessian=hessian, iterations=iterations):
            iterations.append(len(hessian.calls))
            ctrl_c()

        with mock.patch.object(Callbacks, "hessian", hessian):
            signalling = at_call(n, interrupt, getattr(Callbacks, callback))
            with mock.patch.object(Callbacks, callback, signalling):
                backend = None
                with pytest.raises(KeyboardInterrupt):
                    backend = solvers.prepare(hs71(), name)
                    start = backend.nlp.values()
                    backend.solve()
                    backend.solve()  # a structure is asked for once a solve
        assert len(hessian.calls) <= iterations[0] + 2, (callback, n)
        if backend is not None:
            assert_solves(backend, start)


@contextmanager
def before_python_call(n, action):
    """Act as the n-th Python function begins, be it ours or a library's."""
    count = itertools.count(1)

    def profile(frame, event, _):
        if event == "call" and next(count) == n:
            action()

    sys.setprofile(profile)
    try:
        yield
    finally:
        sys.setprofile(None)


def python_calls(function):
    events = []
    sys.setprofile(lambda frame, event, _: events.append(event))
    function()
    sys.setprofile(None)
    return events.count("call")


def at_each_moment_of_a_solve(name):
    backend = solvers.prepare(hs71(), name)
    start = backend.nlp.values()
    assert_solves(backend, start)
    backend.load(start)
    for n in range(1, python_calls(backend.solve), 7):
        backend.load(start)
        with pytest.raises(KeyboardInterrupt), before_python_call(n, ctrl_c):
            backend.solve()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert_solves(backend, start)


def at_each_moment_of_compiling(name):
    model = hs71()
    solvers.prepare(model, name)
    calls = python_calls(lambda: solvers.prepare(model, name))
    for n in range(1, calls, calls // 150):
        with pytest.raises(KeyboardInterrupt), before_python_call(n, ctrl_c):
            solvers.prepare(model, name)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def with_a_timer_that_ticks_throughout(name):
    ticks = []

    def tick(number, frame):
        ticks.append(number)

    def at_each_call(frame, event, _):
        if event == "call" and frame.f_code.co_name == "stop_if_asked":
            signal.raise_signal(signal.SIGTERM)

    signal.signal(signal.SIGTERM, tick)
    sys.setprofile(at_each_call)
    try:
        outcome = solvers.prepare(hs71(), name).solve()
    finally:
        sys.setprofile(None)
    assert outcome.converged
    assert len(ticks) > 10
    assert signal.getsignal(signal.SIGTERM) is tick
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def with_the_users_handler(name):
    backend = solvers.prepare(hs71(), name)
    start = backend.nlp.values()
    moments = range(1, python_calls(backend.solve), 37)
    heard = []

    def note(number, frame):
        heard.append(number)

    def time_is_up(number, frame):
        raise TimeoutError

    signal.signal(signal.SIGINT, note)
    signal.signal(signal.SIGTERM, time_is_up)
    for n in moments:
        with before_python_call(n, ctrl_c):
            assert_solves(backend, start)
        assert signal.getsignal(signal.SIGINT) is note
        backend.load(start)
        terminating = before_python_call(n, lambda: signal.raise_signal(signal.SIGTERM))
        with pytest.raises(TimeoutError), terminating:
            backend.solve()
    assert len(heard) == len(moments)


def with_a_handler_that_yields_to_the_default(name):
    def first(number, frame):
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def twice():
        ctrl_c()
        ctrl_c()

    signal.signal(signal.SIGINT, first)
    with mock.patch.object(Callbacks, "hessian", at_call(2, twice, Callbacks.hessian)):
        backend = solvers.prepare(hs71(), name)
        with pytest.raises(KeyboardInterrupt):
            backend.solve()
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def with_a_failing_function_in_a_thread(name):
    def fail():
        raise MemoryError

    backend = solvers.prepare(hs71(), name)
    start = backend.nlp.values()
    callbacks = backend._callbacks
    functions = [(backend.nlp, part) for part in ("objective", "gradient", "bodies")]
    functions += [(callbacks, "_jacobian"), (callbacks, "_hessian")]
    with ThreadPoolExecutor(1) as thread:
        for (owner, part), n in itertools.product(functions, (1, 2, 3)):
            backend.load(start)
            with mock.patch.object(owner, part, at_call(n, fail, getattr(owner, part))):
                assert isinstance(thread.submit(backend.solve).exception(), MemoryError)
            thread.submit(assert_solves, backend, start).result()


def from_an_undefined_start(name):
    rows = [
        lambda x, y: pyo.log(x - 1) + y == 1,
        lambda x, y: pyo.log(x - 1) + y >= 1,
        lambda x, y: pyo.sqrt(x**2 + y**2) == 1,  # only the slope is undefined
        lambda x, y: x**1.5 + y == 1,  # only the curvature is
    ]
    for row in rows:
        model = nlp([0, 0], lambda x, y: (x - 2) ** 2 + y**2, row)
        assert solvers.prepare(model, name).solve().message == "Invalid number detected"


TRIALS = {
    "cyipopt": [
        in_each_callback,
        with_a_handler_that_yields_to_the_default,
        with_a_failing_function_in_a_thread,
    ],
    "either": [
        from_an_undefined_start,
        at_each_moment_of_a_solve,
        at_each_moment_of_compiling,
        with_the_users_handler,
        with_a_timer_that_ticks_throughout,
    ],
}

if __name__ == "__main__":
    solver = sys.argv[1]
    for trial in [*TRIALS.get(solver, []), *TRIALS["either"]]:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        trial(solver)
    print("passed")
