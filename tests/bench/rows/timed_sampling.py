"""Samples I and Q at 125 Hz: timed_sampling native|python DEVICE SECONDS.

Prints JSON: how it was scheduled, how late each wake-up was, and how many samples were lost.
"""

import ctypes
import json
import sys
import time

import spidev

from hw.ad7888.driver import CLOCK_HZ, SAMPLE_RATE_HZ, SPI_MODE, Ad7888, scan_frames

INPUTS = (1, 2)


def native(device, seconds):
    """The product's sampler, under wake_times.c. A bus with no chip on it will do."""
    adc, rows = Ad7888(device, INPUTS, external_reference=False), 0
    if adc.fault:
        sys.exit(f"{device}: {adc.fault}")
    while rows < seconds * SAMPLE_RATE_HZ:
        time.sleep(0.1)
        rows += len(adc.read())
    adc.close()
    probe, losses = ctypes.CDLL(None), adc.losses
    count = ctypes.c_long.in_dll(probe, "wake_count").value
    lateness_s = list((ctypes.c_double * count).in_dll(probe, "lateness_s"))
    priority = "ordinary" if "priority" in (adc.real_time_problem or "") else "real-time"
    return priority, lateness_s, losses.missed + losses.overrun + losses.failed


def python(device, seconds):
    """At its best: alone in its process, and sleeping to fixed deadlines."""
    bus = spidev.SpiDev(*map(int, device.removeprefix("/dev/spidev").split(".")))
    bus.mode, bus.max_speed_hz = SPI_MODE, CLOCK_HZ
    frames, count = scan_frames(INPUTS, False), round(seconds * SAMPLE_RATE_HZ)
    start_s, lateness_s, sample, taken = time.monotonic(), [], 0, 0

    def current_sample():
        return int((time.monotonic() - start_s) * SAMPLE_RATE_HZ)

    while sample < count:
        due_s = start_s + sample / SAMPLE_RATE_HZ
        time.sleep(max(due_s - time.monotonic(), 0))
        lateness_s.append(time.monotonic() - due_s)
        sample = max(sample, current_sample())
        for frame in frames:
            bus.xfer2(list(frame.to_bytes(2)))
        taken += current_sample() == sample < count
        sample += 1
    return "ordinary", lateness_s, count - taken


if __name__ == "__main__":
    way = {"native": native, "python": python}[sys.argv[1]]
    print(json.dumps(way(sys.argv[2], float(sys.argv[3]))))
