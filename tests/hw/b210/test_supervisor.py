"""The real driver, in its own process, against the fake radio."""

import logging
import os
import sys
from contextlib import ExitStack, closing

import numpy as np
import pytest

from hw.b210 import supervisor
from hw.b210.protocol import Settings
from hw.b210.supervisor import B210
from hw.emulators.b210 import FakeRadio, RadioFault
from tests.helpers import wait_for

BOTH = Settings(915e6, rx_gain_db=30, tx_gain_db=40)
RECEIVER = BOTH._replace(tx_gain_db=None)


@pytest.fixture
def stack():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def start(stack, monkeypatch, caplog):
    caplog.set_level(logging.INFO)
    monkeypatch.setattr(supervisor, "RECOVERY_S", 0.25)
    monkeypatch.setattr(supervisor, "FIRST_RETRY_S", 0.02)

    def start(settings=BOTH, fault=RadioFault.NONE, level=0.2, **options):
        fake = stack.enter_context(FakeRadio([level], **options))
        fake.fault = fault
        for name, value in fake.environment().items():
            monkeypatch.setenv(name, value)
        monkeypatch.syspath_prepend(fake.module_folder)
        return fake, stack.enter_context(closing(B210(settings)))

    return start


def fresh_rows(radio, count=3):
    seen = len(radio.rows)
    wait_for(lambda: len(radio.rows) >= seen + count, "rows")
    return list(radio.rows)[seen:]


def assert_hears(radio, level=0.2):
    wait_for(lambda: fresh_rows(radio)[-1].amplitude == pytest.approx(level, abs=1e-4), "the level")


def lines_with(caplog, words):
    return wait_for(lambda: [line for line in caplog.messages if words in line], repr(words))


def test_one_radio_hears_its_own_carrier_until_it_is_closed(start):
    fake, radio = start()
    assert_hears(radio)
    assert wait_for(lambda: fake.carrier_hz, "the carrier") == 915e6
    radio.close()
    with pytest.raises(ProcessLookupError):
        os.kill(fake.pid, 0)


def test_a_receiver_hears_a_far_radio_that_is_off_tune_and_sends_nothing(start):
    fake, radio = start(RECEIVER, remote_carrier_hz=915e6 + 3700)
    assert_hears(radio)
    assert fake.samples_sent == 0


def test_faults_of_the_stream_are_mended_in_place_and_logged_once(start, caplog):
    fake, radio = start(RECEIVER, remote_carrier_hz=915e6)
    before = fresh_rows(radio)[-1]
    for _ in range(2):
        fake.fault = RadioFault.OVERFLOW
        wait_for(lambda: fake.fault == RadioFault.NONE, "the overflow")
        fresh_rows(radio)
    steps = np.diff([row.number for row in list(radio.rows) if row.number >= before.number])
    assert (steps >= 5).sum() >= 2
    (line,) = lines_with(caplog, "an overflow lost")
    assert float(line.split()[4]) >= 0.5

    for fault, words in [
        (RadioFault.STALL, "stalled after an overflow"),
        (RadioFault.TIMEOUT, "timed out"),
        (RadioFault.SHORT_READS, "short reads"),
    ]:
        fake.fault = fault
        lines_with(caplog, words)
        if fault == RadioFault.TIMEOUT:
            fake.fault = RadioFault.NONE
        assert_hears(radio)
        assert len(lines_with(caplog, words)) == 1
    assert fake.opens == 1


def test_unplugging_is_logged_once_and_the_radio_is_taken_back(start, caplog):
    fake, radio = start()
    assert_hears(radio)
    fake.fault = RadioFault.UNPLUGGED
    wait_for(lambda: fake.opens >= 4, "retries")
    fake.fault = RadioFault.NONE
    lines_with(caplog, "receiving and transmitting again")
    assert len(lines_with(caplog, "not found on USB; plug it in")) == 1
    assert_hears(radio)


def test_a_stream_that_stays_silent_is_reopened(start, caplog):
    fake, _ = start(fault=RadioFault.TIMEOUT)
    lines_with(caplog, "stopped streaming")
    wait_for(lambda: fake.opens > 1, "the reopening")


def test_a_hung_process_is_killed_and_replaced(start, caplog, monkeypatch):
    monkeypatch.setattr(supervisor, "SILENCE_LIMIT_S", 1.0)
    monkeypatch.setattr(supervisor, "STOP_LIMIT_S", 0.2)
    fake, radio = start()
    assert_hears(radio)
    fake.fault, hung = RadioFault.HUNG, fake.pid
    lines_with(caplog, "hung")
    fake.fault = RadioFault.NONE
    assert_hears(radio)
    assert fake.pid != hung


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (RadioFault.NO_IMAGES, "uhd_images_downloader"),
        (RadioFault.NO_PERMISSION, "udev rule"),
        (RadioFault.NO_UHD, "apt install python3-uhd"),
        (RadioFault.OLD_UHD, "pip install 'numpy<2'"),
        (RadioFault.MISTUNED, "it chose 935 MHz"),
    ],
)
def test_a_radio_that_cannot_start_gets_one_line_and_sends_nothing(start, caplog, fault, words):
    fake, _ = start(BOTH._replace(rx_gain_db=None), fault)
    assert lines_with(caplog, words) == caplog.messages
    assert "\n" not in caplog.messages[0]
    assert fake.samples_sent == 0


def test_an_underflow_is_logged_and_an_overload_is_missing_data(start, caplog):
    _, radio = start(fault=RadioFault.UNDERFLOW, level=0.95)
    lines_with(caplog, "underflow")
    lines_with(caplog, "lower rf.rx_gain_db")
    assert all(row.amplitude <= supervisor.OVERLOAD for row in list(radio.rows))
    assert fresh_rows(start(fault=RadioFault.UNDERFLOW, level=0.8)[1])


def test_debians_uhd_runs_under_debians_python(debian_uhd, stack, caplog):
    if sys.version_info[:2] != debian_python_version():
        pytest.skip("the kernel is built for another Python than Debian's")
    stack.enter_context(closing(B210(RECEIVER._replace(serial="NoSuchRadio"))))
    assert "not found on USB" in lines_with(caplog, "B210")[0]


@pytest.mark.skipif(np.__version__ < "2", reason="needs NumPy 2")
def test_a_real_old_uhd_under_numpy_2_is_named(debian_uhd, stack, caplog, monkeypatch, tmp_path):
    if not sys.version_info[:2] == debian_python_version() == (3, 11):
        pytest.skip("needs Debian 12's UHD, and its version of Python")
    (tmp_path / "uhd").symlink_to(debian_uhd)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.syspath_prepend(tmp_path)
    stack.enter_context(closing(B210(RECEIVER._replace(serial="NoSuchRadio"))))
    assert "pip install 'numpy<2'" in lines_with(caplog, "B210")[0]


def debian_python_version():
    return tuple(map(int, os.path.realpath("/usr/bin/python3").rpartition("python")[2].split(".")))
