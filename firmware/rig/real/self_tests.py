"""The self-tests of the radio cable and the sync line. loopback.py has the DAC's."""

import math
import time

from firmware.rig.bench import BenchError
from firmware.rig.real.config import DeviceTable, RadioTable, SyncTable
from firmware.rig.real.device import Device
from firmware.rig.real.messages import ReadPin, ReadRadio
from firmware.rig.real.players import open_carrier, open_sync
from hw.b210.protocol import ROW_RATE_HZ
from hw.b210.supervisor import OVERLOAD

LEVELS = (0.1, 0.3)  # of full scale, either side of a stimulus's usual carrier
SETTLE_S = 1.0  # for the second level to pass through both radios' buffers
LEVEL_TOLERANCE_DB = 6  # twice a stimulus's usual carrier is still far from overload
LINEARITY_TOLERANCE_SHARE = 0.05  # so a breath's depth arrives nearly as it was sent
HEARD_RISE_RATIO = 1.2  # the level triples, and noise alone would not rise this much


def check_cable(radio: RadioTable, device: Device, table: DeviceTable) -> str:
    settings = radio.settings()._replace(
        tx_gain_db=None, rx_gain_db=table.rx_gain_db, serial=table.rf_serial
    )
    with open_carrier(radio, LEVELS, ROW_RATE_HZ) as carrier:
        (low,) = device.ask(ReadRadio(settings))
        time.sleep(carrier.start() + SETTLE_S - time.monotonic())
        (high,) = device.ask(ReadRadio(settings))
        carrier.check()
    if problem := diagnose_cable(low, high):
        raise BenchError(f"the radio self-test failed. {problem}")
    return f"Radio cable: the carrier arrives at {_gain_db(low):+.1f} dB, full scale to full scale"


def _gain_db(low: float) -> float:
    return 20 * math.log10(low / LEVELS[0])


def diagnose_cable(low: float, high: float) -> str | None:
    """From the amplitudes received for LEVELS."""
    if low > OVERLOAD:
        return "The receiver is overloaded: lower rf.tx_gain_db by 20 dB, or add attenuation."
    if low <= 0 or high < HEARD_RISE_RATIO * low:
        return (
            "The device does not hear the carrier: cable the bench's TX/RX port through the "
            "attenuator to the device's RX2, or raise rf.tx_gain_db."
        )
    if abs(gain_db := _gain_db(low)) > LEVEL_TOLERANCE_DB:
        fault, verb = ("strong", "lower") if gain_db > 0 else ("weak", "raise")
        return (
            f"The carrier is too {fault}: {verb} rf.tx_gain_db or device.rx_gain_db "
            f"by {abs(gain_db):.0f} dB."
        )
    if abs(high / low * LEVELS[0] / LEVELS[1] - 1) > LINEARITY_TOLERANCE_SHARE:
        return (
            f"A carrier {LEVELS[1] / LEVELS[0]:.0f} times as strong arrives {high / low:.2f} times "
            "as strong: if noise is the cause, lower device.rx_gain_db and raise rf.tx_gain_db "
            "alike; if compression is, do the opposite."
        )
    return None


def check_sync(sync: SyncTable, device: Device) -> str:
    with open_sync(sync) as line:
        if sync.device_pin is None:
            return f"Sync line: GPIO {sync.bench_pin}, not read back"
        ends = f"the bench's GPIO {sync.bench_pin} to the device's GPIO {sync.device_pin}"
        for high in (True, False):
            line.set(high)
            if device.ask(ReadPin(sync.device_pin)) != (high,):
                raise BenchError(
                    f"the sync line stays {'low' if high else 'high'}: wire {ends} (BCM numbers, "
                    "not header pins), and join their grounds"
                )
    return f"Sync line: works from {ends}"
