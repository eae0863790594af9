"""The sampler's priority and locked memory, as the kernel reports them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from hw.ad7888 import driver, memory_lock, sampler

CHILD = """
import json, os, re, resource, sys
from hw.ad7888.driver import Ad7888
import spidev

def locked_kb():
    return int(re.search(r"VmLck:\\s*(\\d+)", open("/proc/self/status").read())[1])

if sys.argv[1] == "refused":
    resource.setrlimit(resource.RLIMIT_RTPRIO, (0, 0))
    resource.setrlimit(resource.RLIMIT_MEMLOCK, (0, 0))
    if os.getuid() == 0:
        os.setuid(65534)
after_closing_kb = []
for _ in range(3):
    adc = Ad7888("/dev/spidev999.9", [1], external_reference=False)
    threads = map(int, os.listdir("/proc/self/task"))
    real_time = [t for t in threads if os.sched_getscheduler(t) == os.SCHED_FIFO]
    priorities = [os.sched_getparam(thread).sched_priority for thread in real_time]
    running_kb = locked_kb()
    while not len(adc.read()):
        pass
    adc.close()
    after_closing_kb.append(locked_kb())
print(json.dumps([adc.real_time_problem, priorities, running_kb, after_closing_kb]))
"""


def sample(how):
    return json.loads(subprocess.check_output([sys.executable, "-c", CHILD, how], timeout=120))


def test_the_sampler_alone_is_real_time_and_locks_little():
    problem, priorities, running_kb, after_closing_kb = sample("as allowed")
    if problem:
        pytest.skip(problem)
    assert priorities == [20]
    assert 0 < after_closing_kb[0] == after_closing_kb[-1] < running_kb < 6000


def test_without_the_privileges_it_says_so_and_samples():
    problem, priorities, running_kb, _ = sample("refused")
    assert "LimitRTPRIO" in problem
    assert "LimitMEMLOCK" in problem
    assert (priorities, running_kb) == ([], 0)


def test_the_samplers_own_code_is_locked(monkeypatch):
    locked = []
    monkeypatch.setattr(memory_lock, "lock", locked.extend)
    driver.Ad7888("/dev/spidev999.9", [1], external_reference=False).close()
    code = memory_lock.library_regions(Path(sampler.__file__).name)
    assert code
    assert set(code) <= set(locked)
