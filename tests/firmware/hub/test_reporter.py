from types import SimpleNamespace

import numpy as np
import pytest

from firmware.hub.payloads import SensorHealth
from firmware.hub.reporter import Reporter
from firmware.monitor.reading import Reading
from firmware.sources.metered import MeteredSource


@pytest.mark.parametrize(("fault", "level_db"), [(False, -20), (True, None)])
def test_a_faulty_sensor_has_no_level(fault, level_db):
    block = np.array([[0.1], [np.nan], [0.1]])
    radio = MeteredSource("rf", SimpleNamespace(sample_rate_hz=10, read=lambda: block), 1)
    radio.read()
    sent = []
    hub = SimpleNamespace(publish=lambda reading, health, age_s: sent.append(health))
    Reporter(hub, SimpleNamespace(faults=[fault]), [radio])(Reading(t=1, state="settling"))
    assert sent[0].sensors == {"rf": SensorHealth(fault=fault, level_db=level_db, lost_samples=1)}
