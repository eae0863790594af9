"""Where a device keeps what must outlast it."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from firmware.config.device import Config

DEFAULT_FOLDER = Path("/var/lib/bedside")

log = logging.getLogger(__name__)


def state_folder(config: Config, config_folder: Path) -> Path:
    return config_folder / config.state_dir if config.state_dir else default_folder()


def service_state_folder(config: Config, config_folder: Path) -> Path:
    """The service's, even where this user may not write and so would be given another."""
    is_named = config.state_dir or os.environ.get("STATE_DIRECTORY")
    if not is_named and os.path.lexists(DEFAULT_FOLDER):
        return DEFAULT_FOLDER
    return state_folder(config, config_folder)


def default_folder() -> Path:
    if from_systemd := os.environ.get("STATE_DIRECTORY"):
        return Path(from_systemd.partition(":")[0])
    with suppress(OSError):
        DEFAULT_FOLDER.mkdir(mode=0o700)
    if os.access(DEFAULT_FOLDER, os.W_OK):
        return DEFAULT_FOLDER
    folder = Path(
        os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "bedside"
    )
    log.warning("%s is not writable, so the outbox is in %s", DEFAULT_FOLDER, folder)
    return folder
