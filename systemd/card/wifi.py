"""The card's [wifi] table, as wpa_supplicant's config."""

import hashlib
import re

import msgspec

from firmware.errors import InputError

LONGEST_SSID_BYTES = 32  # IEEE 802.11
PASSWORD_BYTES = range(8, 64)
RAW_KEY = re.compile(r"[0-9A-Fa-f]{64}")
COUNTRY = re.compile(r"[A-Za-z]{2}")


class Wifi(msgspec.Struct, frozen=True):
    ssid: str = ""
    password: str = ""
    country: str = ""

    def supplicant_config(self) -> str | None:
        """None without Wi-Fi. Name and key are in hex, so no character in them means anything."""
        if not self.ssid:
            if self.password:
                raise InputError("wifi.ssid: a password needs the network's name")
            return None
        ssid = self.ssid.encode()
        if len(ssid) > LONGEST_SSID_BYTES:
            raise InputError(f"wifi.ssid: a network's name has {LONGEST_SSID_BYTES} bytes at most")
        lines = [*self._country(), "network={", f"ssid={ssid.hex()}", "scan_ssid=1"]
        if self.password:
            lines += ["key_mgmt=WPA-PSK WPA-PSK-SHA256", "ieee80211w=1", f"psk={self._key()}"]
        else:
            lines += ["key_mgmt=NONE"]
        return "\n".join([*lines, "}", ""])

    def _country(self) -> list[str]:
        if not self.country:
            return []
        if not COUNTRY.fullmatch(self.country):
            raise InputError("wifi.country: must be two letters, such as 'US', 'GB' or 'DE'")
        code = self.country.upper()
        return [f"country={'GB' if code == 'UK' else code}"]

    def _key(self) -> str:
        if RAW_KEY.fullmatch(self.password):
            return self.password
        password = self.password.encode()
        if len(password) not in PASSWORD_BYTES:
            raise InputError("wifi.password: must have 8 to 63 characters")
        # IEEE 802.11's mapping from a passphrase to a key
        return hashlib.pbkdf2_hmac("sha1", password, self.ssid.encode(), 4096, 32).hex()
