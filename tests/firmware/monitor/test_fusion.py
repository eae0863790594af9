import pytest

from firmware.monitor.fusion import fuse
from firmware.monitor.pipeline import Rate


def test_the_surer_sensor_counts_for_more_and_the_error_shrinks():
    assert fuse([Rate(14.0, 0.3), Rate(14.25, 0.4)], 2) == pytest.approx((14.09, 0.24))


def test_one_sensor_carries_on_alone():
    assert fuse([None, Rate(14.0, 0.3)], 2) == (14.0, 0.3)
    assert fuse([None, None], 2) is None


def test_disagreement_widens_the_error():
    assert fuse([Rate(14.0, 0.1), Rate(15.0, 0.1)], 2) == pytest.approx((14.5, 0.5))


def test_a_contradiction_gives_no_rate_rather_than_one_in_between():
    assert fuse([Rate(12.0, 0.2), Rate(24.0, 0.2)], 2) is None
