"""Where a device keeps what must outlast it."""

from pathlib import Path

from firmware.config import Config
from firmware.hub.outbox_file import default_folder


def state_folder(config: Config, config_folder: Path) -> Path:
    return config_folder / config.state_dir if config.state_dir else default_folder()
