"""What each kind of fault applies to, and what it entitles a device to do."""

from typing import Literal, NamedTuple

from firmware.rig.bench import FaultKind, SensorName

Effect = Literal[
    "blinds",  # there is nothing to measure, so there must be no numbers
    "degrades",  # numbers may go, and those that stay must be right
    "silences",  # likewise, and the readings themselves may stop
    "none",  # the device must carry on as if nothing had happened
]

ON_ADC: tuple[SensorName, ...] = ("radar", "contact")
ANY: tuple[SensorName, ...] = ("radar", "rf", "contact")


class Traits(NamedTuple):
    sensors: tuple[SensorName, ...]
    effect: Effect
    lasts: bool = True


TRAITS: dict[FaultKind, Traits] = {
    "adc_absent": Traits(ON_ADC, "blinds"),
    "adc_stuck": Traits(ON_ADC, "blinds"),
    "bus_stuck": Traits(ON_ADC, "blinds"),
    "bus_noise": Traits(ON_ADC, "degrades"),
    "saturation": Traits(ANY, "degrades"),
    "radio_overflow": Traits(("rf",), "degrades", lasts=False),
    "radio_unplugged": Traits(("rf",), "blinds"),
    "broker_loss": Traits(ANY, "silences"),
    "clock_step": Traits(ANY, "none", lasts=False),
    "cpu_starvation": Traits(ANY, "silences"),
    "process_pause": Traits(ANY, "silences"),
}
