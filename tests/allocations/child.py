"""Runs under counter.c and prints what it counts as JSON: `filters`, `planted` or `sampler`.

A Python call allocates to take its arguments, whatever is in them. So a filter's count is that of
a call with samples, less that of the same call with none. It starts at the first sample.
"""

import ctypes
import gc
import json
import sys
import time

import numpy as np

from cyfilters.hrv.analyser import RESULT_DTYPE, HrvAnalyser
from cyfilters.hrv.spectrum import FREQUENCIES_HZ
from cyfilters.level import LevelMeter
from cyfilters.link.amplitude import mean_magnitude
from cyfilters.tracker import REPORT_DTYPE
from firmware.monitor.sensors import FUSING_METHOD, RADAR_KINDS, SENSORS, make_tracker
from hw.ad7888.decoder import Decoder
from hw.ad7888.driver import Ad7888
from hw.sim.synthesiser import Synthesiser
from tests.allocations import ordeals

BLOCK_S = 100  # so that the count of reports is one of Python's ready-made integers
counter = ctypes.CDLL(None)


def allocations_in_call(function, arrays):
    views = tuple(map(memoryview, arrays))
    gc.collect()  # empties Python's free lists, which could hide an object
    before = ctypes.c_long(counter.allocations_in_this_thread())
    function(*views)
    return counter.allocations_in_this_thread() - before.value


def allocations(function, *arrays):
    for _ in range(3):  # Python sets up caches in its first calls
        for_nothing = allocations_in_call(function, [array[:0] for array in arrays])
    return abs(allocations_in_call(function, arrays) - for_nothing)


def try_tracker(tracker, samples):
    """Its allocations, and what it went through."""
    rows, count, blocks = round(BLOCK_S * tracker.sample_rate_hz), 0, []
    for start in range(0, len(samples), rows):
        block = samples[start : start + rows]
        blocks.append(np.zeros(int(len(block) / tracker.sample_rate_hz), REPORT_DTYPE))
        count += allocations(tracker.process, block, blocks[-1])
    reports = np.concatenate(blocks)
    measured = np.isfinite(reports["breathing_rate"]) | np.isfinite(reports["heart_rate"])
    before, after = np.split(measured, [-ordeals.RECOVERY_S])
    recovered = before.any() and reports["fault"].any() and not before[-1] and after.any()
    return {"allocations": count, "recovered": bool(recovered)}


def trackers():
    signals = {
        "radar": (125, (), ordeals.radar()),
        "rf": (10, (), ordeals.radio()),
        "contact": (125, Synthesiser.KINDS, ordeals.contact()),
    }
    for sensor, (_, methods) in SENSORS.items():
        rate_hz, kinds, samples = signals[sensor]
        for method in methods:
            yield f"{sensor} {method}", make_tracker(sensor, method, rate_hz, kinds), samples
    yield "radar auto, 24 GHz", make_tracker("radar", "auto", 125), ordeals.radar(24)
    fusion = make_tracker("contact", FUSING_METHOD, 125, RADAR_KINDS)
    yield "contact ukf, radar", fusion, ordeals.radar()


def filters():
    found = {name: try_tracker(tracker, samples) for name, tracker, samples in trackers()}
    beats, words = ordeals.intervals(), ordeals.replies()
    results = np.empty(len(beats), RESULT_DTYPE)
    spectra = np.empty((len(beats), len(FREQUENCIES_HZ)), np.float32)
    calls = {
        "hrv": (HrvAnalyser().process, beats, results, spectra),
        "amplitude": (mean_magnitude, np.ones(25_001, np.complex64)),
        "decoder": (Decoder(125, 2).process, words, np.empty((len(words), 2))),
        "level": (LevelMeter().add, ordeals.radar()),
    }
    return found | {name: {"allocations": allocations(*call)} for name, call in calls.items()}


def planted():
    from planted_filter import CallsMalloc, MakesAnObject

    kinds = CallsMalloc, MakesAnObject
    return {kind.__name__: try_tracker(kind(10, 1), ordeals.radio()) for kind in kinds}


def _delivers(adc):
    return np.isfinite(adc.read()).any() and not adc.fault


def _fails(adc):
    failed = adc.losses.failed
    adc.read()
    return adc.fault and adc.losses.failed > failed


def sampler():
    """Answers each line, `working` or `faulty`, once it is so. The sampler is the other thread."""
    adc = Ad7888("/dev/spidev0.0", [1, 2], external_reference=False, ring_s=0.2)
    while not _delivers(adc):
        time.sleep(0.02)
    at_start = counter.allocations_in_other_threads()
    for line in sys.stdin:
        time.sleep(0.3)  # overruns the ring
        while not (_fails if "faulty" in line else _delivers)(adc):
            time.sleep(0.02)
        print(flush=True)
    while len(adc.read()):
        pass
    count = counter.allocations_in_other_threads() - at_start
    adc.close()
    return {"allocations": count, "losses": adc.losses._asdict()}


if __name__ == "__main__":
    gc.freeze()
    gc.disable()
    print(json.dumps({"filters": filters, "planted": planted, "sampler": sampler}[sys.argv[1]]()))
