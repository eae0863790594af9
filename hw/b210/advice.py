"""One line for each thing that goes wrong with the radio, saying what to do."""

import signal

from hw.b210.child import ADVICE_MARK
from hw.b210.protocol import Kind

HUNG = "its process hung, and is being restarted; if this repeats, unplug it and plug it in again"
OVERLOADED = "the receiver is overloaded; lower rf.rx_gain_db or rf.tx_gain_db"
UNPLUGGED = (
    "not found on USB; plug it in, or replug it, with its own 6 V supply, "
    "and check rf.serial if that is set"
)

# Each is formatted with the record's value.
NOTICES = {
    Kind.OVERFLOW: "an overflow lost {:.3f} s of signal; "
    "if this repeats, lighten the load on this computer or use a USB 3 port",
    Kind.SHORT_READ: "short reads, with nothing lost; "
    "no action is needed unless overflows follow, and then try another USB port",
    Kind.STALL: "the stream stalled after an overflow, and is being restarted; "
    "if this repeats, upgrade UHD or lighten the load on this computer",
    Kind.TIMEOUT: "a read timed out, and the stream is being restarted; "
    "if this repeats, check the USB cable and the 6 V supply",
    Kind.UNDERFLOW: "an underflow broke the carrier; "
    "if this repeats, lighten the load on this computer or use a USB 3 port",
}

# UHD's words, in lower case. Missing images and permissions also end in "no devices found".
SIGNS = (
    (
        ("could not find path for image", "could not find the image", "uhd_images_downloader"),
        "its firmware and FPGA images are missing; "
        "run `sudo uhd_images_downloader -t b2xx`, or set UHD_IMAGES_DIR to where they are",
    ),
    (
        ("insufficient permissions",),
        "no permission to open it; run `sudo apt install uhd-host` for its udev rule, and replug",
    ),
    (("no devices found", "no_device"), UNPLUGGED),
)


def explain_exit(code: int, output: str) -> str:
    """Why the radio's process ended, from its exit code and the last that it printed."""
    if ADVICE_MARK in output:
        return output.rpartition(ADVICE_MARK)[2].partition("\n")[0]
    for signs, advice in SIGNS:
        if any(sign in output.lower() for sign in signs):
            return advice
    last_line = output.strip().rpartition("\n")[2]
    cause = signal.strsignal(-code) if code < 0 else last_line or f"exit code {code}"
    return (
        f"its process ended ({cause}), and is being restarted; "
        "if this repeats, check the USB cable, the 6 V supply and free memory"
    )
