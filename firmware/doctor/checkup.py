"""All the checks, in order."""

from collections.abc import Iterator
from pathlib import Path

from firmware.doctor.broker import check_broker
from firmware.doctor.converter import check_converter
from firmware.doctor.finding import Finding, overhearing
from firmware.doctor.panel import check_panel
from firmware.doctor.radio import check_radio
from firmware.doctor.system import check_clock, check_state_folder
from firmware.errors import InputError
from firmware.service.installation import Installation


def check_all(config_path: Path, seconds: float) -> Iterator[Finding]:
    """`seconds` is how long it listens to the converter, and then to the radio."""
    try:
        with overhearing():
            installation = Installation(config_path)
    except InputError as error:
        yield Finding("FAIL", "config", str(error))
        yield check_clock()
        yield Finding("skip", "the rest", "needs the config: mend it, or name it with --config")
        return
    config = installation.config
    parts = [name for name in ("radar", "contact", "rf", "panel") if getattr(config, name)]
    yield Finding("ok", "config", f"{config_path}: {config.device_id}, with {', '.join(parts)}")
    yield check_clock()
    yield check_state_folder(installation.state_folder)
    if config.mqtt:
        yield from check_broker(config.mqtt, config.device_id, installation.config_folder)
    if config.panel:
        if reason := installation.why_not_panel():
            yield Finding("skip", "panel", reason)
        else:
            yield from check_panel(config.panel)
    if reason := installation.why_not_sense():
        yield Finding("skip", "sensors", reason)
        return
    if reason := installation.why_not_converter():
        yield Finding("skip", "SPI", reason)
    elif config.adc_sensors():
        yield from check_converter(config, seconds)
    if config.rf:
        if reason := installation.why_not_radio():
            yield Finding("skip", "radio", reason)
        else:
            yield from check_radio(config.rf.settings(), seconds)
