"""The bench file. bench.example.toml shows every key."""

import os
from pathlib import Path
from typing import Annotated

from msgspec import Meta, Struct

from firmware.config.broker import parse_broker_url
from firmware.config.device import AdcInput
from firmware.config.radio import RadioConfig
from firmware.config.toml_file import check_version, convert, read_toml
from firmware.errors import InputError, blaming
from hw.b210.protocol import Settings

FORMAT_VERSION = 1
EXAMPLE = Path(__file__).with_name("bench.example.toml")
MAX_TX_GAIN_DB, MAX_OUTPUT_DBM, MAX_INPUT_DBM = 89.75, 20, -15  # the B210's limits
LEAST_ATTENUATION_DB = 30  # whatever the gain, since gain is not calibrated power

Pin = Annotated[int, Meta(ge=0, le=27)]
Word = Annotated[str, Meta(pattern=r"^[^\x00]+$")]


class MqttTable(Struct, frozen=True):
    url: str


class DeviceTable(Struct, frozen=True):
    shell: tuple[Word, ...] = ()
    python: Word | None = None
    adc: Word = "/dev/spidev0.0"
    external_reference: bool = False
    inputs: tuple[AdcInput, AdcInput] = (1, 2)
    rf_serial: str = ""
    rx_gain_db: Annotated[float, Meta(ge=0, le=76)] = 30.0


class DacTable(Struct, frozen=True):
    device: Word = "/dev/spidev0.1"


class SyncTable(Struct, frozen=True):
    bench_pin: Pin
    device_pin: Pin | None = None


class RadioTable(Struct, frozen=True):
    attenuator_db: Annotated[float, Meta(ge=0, le=150)]
    region: str | None = None
    frequency_mhz: Annotated[float, Meta(ge=70, le=6000)] | None = None
    allow_out_of_band: bool = False
    serial: str = ""
    tx_gain_db: Annotated[float, Meta(ge=0, le=MAX_TX_GAIN_DB)] = 40.0

    def settings(self) -> Settings:
        """A cable leaks, so the bench keeps to the same bands as a device."""
        return RadioConfig(
            self.region,
            self.frequency_mhz,
            self.allow_out_of_band,
            role="transmitter",
            serial=self.serial,
            tx_gain_db=self.tx_gain_db,
        ).settings()


class BenchConfig(Struct, frozen=True):
    version: int
    mqtt: MqttTable
    device: DeviceTable = DeviceTable()
    dac: DacTable | None = None
    sync: SyncTable | None = None
    rf: RadioTable | None = None


def load_bench_config(path: Path) -> BenchConfig:
    with blaming(str(path)):
        table = read_toml(path, f"no such file; start from a copy of {EXAMPLE}")
        check_version(table, FORMAT_VERSION)
        config = convert(table, BenchConfig)
        with blaming("mqtt.url"):
            parse_broker_url(config.mqtt.url)
        _check_wiring(config)
        if config.rf:
            _check_radios(config.rf, config.device)
    return config


def _check_wiring(config: BenchConfig) -> None:
    device, dac, sync = config.device, config.dac, config.sync
    if not dac and not config.rf:
        raise InputError("this bench can play nothing; add a [dac] table, an [rf] table or both")
    if device.inputs[0] == device.inputs[1]:
        raise InputError("device.inputs: the DAC's two outputs need different inputs")
    if device.shell:
        if not device.python:
            raise InputError("device.shell needs device.python, the Python there that has bedside")
        return
    if dac and os.path.realpath(dac.device) == os.path.realpath(device.adc):
        raise InputError("dac.device: on one Pi, the DAC and the ADC need different chip selects")
    if sync and sync.bench_pin == sync.device_pin:
        raise InputError("sync.device_pin: on one Pi, the line's two ends need different pins")


def _check_radios(radio: RadioTable, device: DeviceTable) -> None:
    radio.settings()
    output_dbm = MAX_OUTPUT_DBM - (MAX_TX_GAIN_DB - radio.tx_gain_db)
    least_db = max(LEAST_ATTENUATION_DB, output_dbm - MAX_INPUT_DBM)
    if radio.attenuator_db < least_db:
        raise InputError(
            f"rf.attenuator_db: fit at least {least_db:g} dB between the radios; "
            f"over {MAX_INPUT_DBM} dBm damages the receiver"
        )
    if device.rf_serial and not (device.rf_serial.isascii() and device.rf_serial.isalnum()):
        raise InputError("device.rf_serial: expected letters and digits, as uhd_find_devices shows")
    if not device.shell and len({radio.serial, device.rf_serial} - {""}) < 2:
        raise InputError(
            "with both radios on one Pi, set rf.serial and device.rf_serial to their two serials, "
            "as uhd_find_devices shows"
        )
