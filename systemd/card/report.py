"""Writes the doctor's findings and the network's state where an owner with no login sees them."""

import os
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from firmware.config.device import Config, load_config
from firmware.sources.clocks import wall_clock_is_synchronised
from firmware.version import VERSION
from systemd.card.boot_partition import CONFIG, RADIO_IMAGES, REPORT_NOTE, leave_notes
from systemd.card.prepare import CONFIG_FOLDER, SUPPLICANT_CONFIG

# Measuring waits for all three, since the doctor and the firmware cannot share the sensors.
NETWORK_LIMIT_S = 25
CLOCK_LIMIT_S = 5  # time for an NTP answer, if one is coming
DOCTOR_LIMIT_S = 120  # outlasts the doctor's own waits
LOG_LINES = 30  # enough to hold a traceback
WAIT_ONLINE = "/usr/lib/systemd/systemd-networkd-wait-online"
AS_THE_FIRMWARE = ("setpriv", "--reuid=bedside", "--regid=bedside", "--init-groups")
STATE = Path("/var/lib/bedside")
# wpa_supplicant's words
WIFI_SIGNS = {
    "WRONG_KEY": "the Wi-Fi refused the password: check wifi.password",
    "CTRL-EVENT-CONNECTED": "joined the Wi-Fi, but its router gave no address",
    "Trying to associate": "found the Wi-Fi, but could not join: check wifi.password, "
    "and that the router allows WPA2",
    "Successfully initialized": "the Wi-Fi was not found: check wifi.ssid and wifi.country; "
    "a Pi 3 B or Zero 2 W needs 2.4 GHz",
}


def write_report(boot: Path, run: Path) -> None:
    config = load_config(run / CONFIG_FOLDER / CONFIG)
    network = _network(uses_wifi=(run / SUPPLICANT_CONFIG).exists())
    doctor = output_of(
        *(*AS_THE_FIRMWARE, "bedside", "doctor"),
        limit_s=DOCTOR_LIMIT_S,
        cwd="/tmp",  # lgpio makes a pipe in the working directory
        env=os.environ | {"STATE_DIRECTORY": str(STATE), "HOME": str(STATE)},
    )
    state_is_kept = output_of("findmnt", "--noheadings", "--output=FSTYPE", "/var") != "tmpfs"
    lines = [
        f"bedside {VERSION}, device id {config.device_id}",
        "Checked at the last start. Nothing here is updated while the device runs.",
        "",
        network,
        *card_findings(config, boot, state_is_kept),
        doctor,
        "",
        "The end of the firmware's log from before that start:",
        _log("bedside.service", "--boot=-1", f"--lines={LOG_LINES}") or "(none)",
        "",
    ]
    leave_notes(boot, {REPORT_NOTE: "\n".join(lines)})


def card_findings(config: Config, boot: Path, state_is_kept: bool) -> Iterator[str]:
    if not state_is_kept:
        yield _finding(
            "FAIL",
            "card",
            "its state partition is damaged, so the outbox, the privacy switch and the default "
            "id are lost at each start: flash a new card",
        )
    if config.rf and (missing := [name for name in RADIO_IMAGES if not (boot / name).is_file()]):
        yield _finding("FAIL", "radio images", f"copy {' and '.join(missing)} beside {CONFIG}")


def why_offline(supplicant_log: str | None) -> str:
    """The log is None if no Wi-Fi is configured."""
    if supplicant_log is None:
        return "no address: plug in a network cable, or fill in [wifi]"
    reasons = (reason for sign, reason in WIFI_SIGNS.items() if sign in supplicant_log)
    return next(reasons, "this board's Wi-Fi did not start: use a network cable")


def output_of(*command: str, limit_s: float = 20, **options: Any) -> str:
    """Everything that it prints, even if it has to be cut short."""
    try:
        output: bytes = subprocess.run(
            command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=limit_s, **options
        ).stdout
    except subprocess.TimeoutExpired as timeout:
        output = (timeout.stdout or b"") + f"(stopped after {limit_s} s)".encode()
    return output.decode(errors="replace").rstrip()


def _network(uses_wifi: bool) -> str:
    wait = [WAIT_ONLINE, "--quiet", "--any", f"--timeout={NETWORK_LIMIT_S}"]
    if subprocess.call(wait, stderr=subprocess.DEVNULL):
        log = _log("bedside-wifi.service", "--boot") if uses_wifi else None
        return _finding("FAIL", "network", f"after {NETWORK_LIMIT_S} s, {why_offline(log)}")
    deadline_s = time.monotonic() + CLOCK_LIMIT_S
    while not wall_clock_is_synchronised() and time.monotonic() < deadline_s:
        time.sleep(0.2)
    addresses = output_of("ip", "-brief", "address", "show", "scope", "global", "up")
    return _finding("ok", "network", " ".join(addresses.split()))


def _log(unit: str, *options: str) -> str:
    command = ["journalctl", "--quiet", "--no-hostname", f"--unit={unit}", *options]
    return subprocess.run(command, capture_output=True, text=True, errors="replace").stdout.rstrip()


def _finding(verdict: str, check: str, text: str) -> str:
    """In the doctor's columns."""
    return f"{verdict:<6}{check:<14}{text}"
