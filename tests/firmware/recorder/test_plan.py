from pathlib import Path

import pytest

from firmware.config import load_config
from firmware.recorder.plan import plan_tracks


@pytest.fixture
def plan(tmp_path):
    def plan(tables, name="night.csv"):
        (path := tmp_path / "bedside.toml").write_text(f"version=1\nmqtt.url='mqtt://a'\n{tables}")
        return plan_tracks(load_config(path), Path(name))

    return plan


@pytest.mark.parametrize(
    ("name", "beside"),
    [
        ("a.csv", "a.rf.csv"),
        ("x/a.1.CSV.gz", "x/a.1.rf.CSV.gz"),
        ("a.gz", "a.rf.gz"),
        ("a", "a.rf"),
    ],
)
def test_beside_the_converter_the_radio_gets_a_file_of_its_own(plan, name, beside):
    assert [str(t.path) for t in plan("rf.region='us'\n[radar]", name)] == [name, beside]
    assert [str(t.path) for t in plan("rf.region='us'", name)] == [name]


def test_a_radar_that_was_tracked_apart_is_replayed_apart(plan):
    (track,) = plan("radar.method='ekf'\ncontact={belt=[3,4], ecg=5, method='ukf'}")
    assert track.columns == ["ecg", "belt", "belt2", "i", "q"]
    assert [*track.replays.values()] == [
        "bedside replay night.csv --sensor contact --method ukf --channels ecg,belt,belt2",
        "bedside replay night.csv --sensor radar --method ekf",
    ]
