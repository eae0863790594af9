"""The config's [rf] table, and the rules for when the radio may transmit."""

from collections.abc import Collection
from typing import Annotated

import msgspec

from firmware.errors import InputError, suggest
from hw.b210.bands import BANDS
from hw.b210.protocol import Settings

ROLES = ("both", "receiver", "transmitter")


class RadioConfig(msgspec.Struct, frozen=True):
    region: str | None = None
    frequency_mhz: Annotated[float, msgspec.Meta(ge=70, le=6000)] | None = None
    allow_out_of_band: bool = False
    role: str = "both"
    serial: str = ""
    rx_gain_db: Annotated[float, msgspec.Meta(ge=0, le=76)] = 30.0
    tx_gain_db: Annotated[float, msgspec.Meta(ge=0, le=89.75)] = 40.0
    method: str = "auto"

    def settings(self) -> Settings:
        """What the radio is to do. Raises InputError unless that is clear and allowed."""
        _check_choice("rf.role", self.role, ROLES)
        # It goes into UHD's device address, where a comma would start another key.
        if self.serial and not (self.serial.isascii() and self.serial.isalnum()):
            raise InputError("rf.serial: expected letters and digits, as uhd_find_devices shows")
        frequency_mhz = self._chosen_frequency_mhz()
        if self.role != "receiver" and not self.allow_out_of_band:
            self._check_band(frequency_mhz)
        return Settings(
            frequency_hz=frequency_mhz * 1e6,
            rx_gain_db=None if self.role == "transmitter" else self.rx_gain_db,
            tx_gain_db=None if self.role == "receiver" else self.tx_gain_db,
            serial=self.serial,
        )

    def _chosen_frequency_mhz(self) -> float:
        if self.region is not None:
            _check_choice("rf.region", self.region, BANDS)
            return self.frequency_mhz or BANDS[self.region].preset_mhz
        if self.frequency_mhz is None:
            raise InputError(
                f"the radio stays off until you set rf.region ({' or '.join(BANDS)}) "
                "or rf.frequency_mhz"
            )
        return self.frequency_mhz

    def _check_band(self, frequency_mhz: float) -> None:
        bands = {name: band for name, band in BANDS.items() if self.region in (None, name)}
        if not any(band.holds(frequency_mhz) for band in bands.values()):
            spans = (f"{b.low_mhz:g} to {b.high_mhz:g} MHz ({name})" for name, b in bands.items())
            raise InputError(
                f"rf.frequency_mhz: {frequency_mhz:g} MHz is outside {' and '.join(spans)}, or on "
                "the edge; with a licence or a shielded room, set rf.allow_out_of_band = true"
            )


def _check_choice(key: str, value: str, choices: Collection[str]) -> None:
    if value not in choices:
        raise InputError(f"{key}: {value!r} is unknown; {suggest(value, choices)}")
