"""The radio's process. It ends at any fault it cannot mend, and the supervisor starts another."""

import io
import json
import os
import signal
import sys
import time
from contextlib import ExitStack, redirect_stderr
from importlib import import_module
from typing import Any

from hw.b210.protocol import RECORD, Kind, RadioError, Settings

MASTER_CLOCK_HZ = 16e6  # 64 times the sample rate: a power of two suits the half-band filters
HEARTBEAT_S = 0.1  # a row's length, which is what the supervisor counts each record as
ADVICE_MARK = "bedside-advice: "


def main(pipe: int, settings_json: str) -> None:
    def emit(kind: Kind, number: int, value: float) -> None:
        os.write(pipe, RECORD.pack(kind, number, value, time.monotonic()))

    try:
        uhd = _import_uhd()
        from hw.b210.streams import Receiver, Transmitter

        settings = Settings(*json.loads(settings_json))
        # Without the type, UHD would broadcast on the network in search of other radios.
        address = "type=b200" + (f",serial={settings.serial}" if settings.serial else "")
        usrp = uhd.usrp.MultiUSRP(address)
        usrp.set_master_clock_rate(MASTER_CLOCK_HZ)

        signals_seen: list[int] = []
        signal.signal(signal.SIGTERM, lambda number, frame: signals_seen.append(number))
        with ExitStack() as stack:
            # Both are set up before either streams, since tuning interrupts the other.
            receiver = transmitter = None
            if settings.rx_gain_db is not None:
                receiver = Receiver(uhd, usrp, settings, emit)
            if settings.tx_gain_db is not None:
                transmitter = Transmitter(uhd, usrp, settings, emit)
            for stream in (transmitter, receiver):
                if stream:
                    stream.start()
                    stack.callback(stream.close)
            while not signals_seen:
                if transmitter:
                    transmitter.check()
                if receiver:
                    receiver.receive()
                else:
                    emit(Kind.SENDING, 0, 0)
                    time.sleep(HEARTBEAT_S)
    except RadioError as error:
        sys.exit(f"\n{ADVICE_MARK}{error}")


def _import_uhd() -> Any:
    # Under NumPy 2 an old UHD prints a complaint, imports all the same, and crashes later.
    failure = None
    with redirect_stderr(io.StringIO()) as complaints:
        try:
            uhd = import_module("uhd")
        except (ImportError, SystemError) as error:
            failure = error
    said = f"{complaints.getvalue()} {failure}"
    if any(sign in said for sign in ("NumPy 1.x", "_ARRAY_API", "multiarray failed")):
        raise RadioError(
            f"this UHD does not work with NumPy 2; run `{sys.executable} -m pip install 'numpy<2'`"
        )
    if failure:
        raise RadioError(
            f"{sys.executable} cannot import UHD ({failure}); "
            "run `sudo apt install python3-uhd uhd-host`"
        )
    try:
        import_module("cyfilters.link.amplitude")
    except ImportError:
        raise RadioError(
            f"bedside was not built for {sys.executable}, which has UHD; "
            f"install it in a venv made with `{sys.executable} -m venv`"
        ) from None
    return uhd
