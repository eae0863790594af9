"""Runs in the guest, in the service's own sandbox, and tries what the firmware needs."""

import ctypes
import json
import os
import time

from firmware.sources.clocks import TIMEX_BYTES
from hw.b210.protocol import Settings
from hw.b210.supervisor import B210


def opens(path, flags=os.O_RDWR):
    try:
        os.close(os.open(path, flags))
    except OSError as error:
        return error.strerror
    return True


def radio_fault():
    radio = B210(Settings(915e6, 30, None))
    while radio.fault is None:
        time.sleep(0.5)
    radio.close()
    return radio.fault


facts = {
    "spi": opens("/dev/spidev0.0"),
    "gpio": opens("/dev/gpiochip0"),
    "usb": opens("/dev/bus/usb/001/001"),
    "other_device": opens("/dev/fuse"),  # open to all, but for the sandbox
    "wifi_key": opens("/run/bedside-wifi.conf", os.O_RDONLY),
    "boot_partition": opens("/boot/firmware/bedside.toml", os.O_RDONLY),
    "adjtimex": ctypes.pythonapi.adjtimex(ctypes.create_string_buffer(TIMEX_BYTES)),
    "radio_images": sorted(os.listdir(os.environ["UHD_IMAGES_DIR"])),
    "radio": radio_fault(),
    "credentials": os.listdir(os.environ["CREDENTIALS_DIRECTORY"]),
}
with open("/run/test-adc/probe.json", "w") as file:
    json.dump(facts, file)
