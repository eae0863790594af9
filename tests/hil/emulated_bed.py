"""A config with every kind of hardware emulated, for the commands that open the sensors."""

from contextlib import ExitStack

from hw.emulators.ad7888 import EmulatedAdc
from hw.emulators.b210 import FakeRadio
from hw.emulators.gpio import FakePins
from tests.helpers import bedside, sleeper

LED, BUTTON = 17, 27
RADAR = "radar = {}"
RADIO = "rf = {region = 'us'}"
PANEL = f"panel = {{led_pin = {LED}, button_pin = {BUTTON}}}"


class EmulatedBed(ExitStack):
    def __init__(self, folder, broker, start_bedside):
        super().__init__()
        self.adc = self.enter_context(EmulatedAdc(sleeper(30)))
        self.radio = self.enter_context(FakeRadio([0.2, 0.21]))
        self.pins = self.enter_context(FakePins())
        self.config, self.state = folder / "bedside.toml", folder / "state"
        self._broker, self._start_bedside = broker, start_bedside

    def configure(self, *tables):
        lines = ["version = 1", "device_id = 'bed'", f"mqtt.url = '{self._broker.url}'"]
        self.config.write_text("\n".join([*lines, "state_dir = 'state'", *tables]))

    def environment(self):
        return self.pins.environment(self.radio.environment(self.adc.environment()))

    def call(self, *arguments, **options):
        return bedside(*arguments, "--config", self.config, env=self.environment(), **options)

    def start(self, *arguments, **options):
        options.setdefault("env", self.environment())
        return self._start_bedside(*arguments, "--config", self.config, **options)
