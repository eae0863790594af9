"""A Python child on the emulated clock."""

import json
import subprocess
import sys
import time

import pytest

from hw.emulators.clock import EmulatedClock
from tests.helpers import PATIENCE_S

STEP_S = 10
TIMED = """
import json, os, select, threading, time
pipe, poll = os.pipe()[0], select.poll()
poll.register(pipe)
before = time.monotonic(), time.time()
{call}
print(json.dumps([time.monotonic() - before[0], time.time() - before[1]]))
"""


def time_in_child(clock, call, once_waiting=lambda: None):
    """How long the call took by the child's monotonic and wall clocks."""
    command = [sys.executable, "-c", TIMED.format(call=call)]
    with subprocess.Popen(command, env=clock.environment(), stdout=subprocess.PIPE) as child:
        assert clock.settle(PATIENCE_S, [child.pid])
        once_waiting()
        deadline_s = time.monotonic() + PATIENCE_S
        while child.poll() is None:
            assert time.monotonic() < deadline_s
            clock.step(STEP_S)
            assert clock.settle(PATIENCE_S)
        return json.loads(child.stdout.read())


@pytest.fixture
def clock():
    with EmulatedClock(stepped=True) as clock:
        yield clock


@pytest.mark.parametrize(
    "call",
    [
        "time.sleep(1000)",
        "threading.Event().wait(1000)",
        "select.select([pipe], [], [], 1000)",
        "poll.poll(1000_000)",
    ],
)
def test_a_wait_of_a_quarter_hour_ends_by_the_stepped_clock(clock, call):
    monotonic_s, wall_s = time_in_child(clock, call)
    assert monotonic_s >= 1000 - 1e-6
    assert wall_s == pytest.approx(monotonic_s, abs=1e-3)


def test_the_clock_waits_for_a_child_that_is_working(clock):
    monotonic_s, _ = time_in_child(clock, "time.sleep(15); sum(range(5_000_000))")
    assert monotonic_s == pytest.approx(2 * STEP_S)


def test_the_wall_clock_steps_alone(clock):
    took_s = time_in_child(clock, "time.sleep(15)", lambda: clock.set_wall_clock_forward(-3600))
    assert took_s == pytest.approx([2 * STEP_S, 2 * STEP_S - 3600])


def test_a_child_that_never_rests_is_given_up_on(clock):
    with subprocess.Popen(
        [sys.executable, "-c", "while 1: pass"], env=clock.environment()
    ) as child:
        try:
            assert not clock.settle(0.2, [child.pid])
        finally:
            child.kill()
