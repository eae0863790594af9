from firmware.doctor.converter import judge_view
from hw.sim.night import Night
from hw.sim.room import SwingingFan
from hw.sim.timeline import Segment


def findings(*room):
    night = Night(1, [Segment("sleep", 60)], room=list(room))
    return list(judge_view(night.radar(0, 60 * 125)))


def test_a_fan_in_view_gets_a_warning_with_its_cure():
    assert findings() == []
    ((verdict, check, text),) = findings(SwingingFan(echo=0.15))
    assert (verdict, check) == ("warn", "view")
    assert "move any fan" in text
