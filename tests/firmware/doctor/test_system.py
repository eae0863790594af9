import os
import shutil
from types import SimpleNamespace

import pytest

from firmware.doctor import converter, system


@pytest.mark.parametrize(("is_synchronised", "verdict"), [(True, "ok"), (False, "warn")])
def test_the_clock(monkeypatch, is_synchronised, verdict):
    monkeypatch.setattr(system, "wall_clock_is_synchronised", lambda: is_synchronised)
    assert system.check_clock().verdict == verdict


def test_the_state_folder_is_tried_and_left_as_it_was(tmp_path, monkeypatch):
    assert "can be made" in system.check_state_folder(tmp_path / "new" / "state").text
    assert "is writable" in system.check_state_folder(tmp_path).text
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    assert system.check_state_folder(tmp_path / "file" / "state").verdict == "FAIL"
    monkeypatch.setattr(shutil, "disk_usage", lambda path: SimpleNamespace(free=3_000_000))
    assert "only 3 MB free" in system.check_state_folder(tmp_path).text


@pytest.mark.parametrize(
    ("mode", "group", "verdict"), [(0o600, 0, "warn"), (0o660, 0, "warn"), (0o660, 999, "ok")]
)
def test_a_node_that_only_root_can_open_gets_a_warning(monkeypatch, mode, group, verdict):
    node = SimpleNamespace(st_mode=mode, st_uid=0, st_gid=group)
    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", lambda path: node)
        finding = converter.judge_node("/dev/spidev0.0")
    assert finding.verdict == verdict


@pytest.mark.parametrize(("taken", "verdict"), [(1240, "ok"), (900, "warn"), (0, "FAIL")])
def test_lost_samples(taken, verdict):
    assert converter.judge_losses(taken, 1250).verdict == verdict
