"""Which files a config's sensors go to, and how each is replayed."""

import re
import shlex
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from firmware.config.device import AdcSensor, Config
from firmware.monitor.sensors import FUSING_METHOD, RADAR_KINDS, SENSORS
from firmware.sources.adc import AdcSource
from firmware.sources.radio import RadioSource


class Track(NamedTuple):
    """One file, of sensors that share a clock."""

    path: Path
    sample_rate_hz: float
    columns: list[str]
    replays: dict[str, str]  # by sensor, in the order of the columns: the command that replays it


def plan_tracks(config: Config, path: Path) -> list[Track]:
    """The radio has a rate and a clock of its own, so beside the converter it gets its own file."""
    tracks = []
    if wired := config.adc_sensors():
        replays = {}
        for sensor in wired:
            # Left to itself, this method would take in a radar that was tracked apart.
            is_apart = sensor.method == FUSING_METHOD and len(wired) > 1
            flags = ["--channels", ",".join(column_names(sensor))] if is_apart else []
            replays[sensor.name] = _replay(path, sensor.name, sensor.method, *flags)
        columns = [name for sensor in wired for name in column_names(sensor)]
        tracks.append(Track(path, AdcSource.sample_rate_hz, columns, replays))
        path = path.parent / re.sub(r"(?i)(\.csv)?(\.gz)?\Z", r".rf\g<0>", path.name, count=1)
    if config.rf and config.rf.role != "transmitter":
        replays = {"rf": _replay(path, "rf", config.rf.method)}
        tracks.append(Track(path, RadioSource.sample_rate_hz, [*SENSORS["rf"].columns], replays))
    return tracks


def column_names(sensor: AdcSensor) -> list[str]:
    """Such as ecg, belt, belt2, i, q."""
    radar = dict(zip(RADAR_KINDS, SENSORS["radar"].columns, strict=True))
    seen: Counter[str] = Counter()
    names = []
    for kind in sensor.kinds or RADAR_KINDS:
        seen[kind] += 1
        names.append(radar.get(kind, kind if seen[kind] == 1 else f"{kind}{seen[kind]}"))
    return names


def _replay(path: Path, sensor: str, method: str, *flags: str) -> str:
    chosen = [] if method == "auto" else ["--method", method]
    return shlex.join(["bedside", "replay", str(path), "--sensor", sensor, *chosen, *flags])
