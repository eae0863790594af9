"""Whether the sleeper has asked for privacy. A file in the state folder remembers it."""

import logging
import os
from pathlib import Path

from firmware.config.device import Config

# The file's presence is what counts, so one that a power cut or a full disk left empty still holds.
CONTENT = b'{"version": 1}\n'

log = logging.getLogger(__name__)


class Privacy:
    """Constructing one only reads."""

    def __init__(self, config: Config, state_folder: Path) -> None:
        self.path = state_folder / f"privacy-{config.device_id}.json"
        # Without a button, nobody could end it.
        has_button = config.panel is not None and config.panel.button_pin is not None
        self.is_on = has_button and self._may_be_saved()

    def toggle(self) -> None:
        """Takes effect before the disk is touched, and even if that fails."""
        self.is_on = not self.is_on
        try:
            self._save()
        except OSError as error:
            log.error(
                "cannot update %s (%s), so a restart may undo this press of the privacy button",
                self.path,
                error.strerror,
            )

    def _may_be_saved(self) -> bool:
        try:
            self.path.lstat()
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            log.warning("cannot look for %s (%s), so privacy is on", self.path, error.strerror)
        return True

    def _save(self) -> None:
        self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if self.is_on:
            self.path.write_bytes(CONTENT)
            _sync(self.path)
        else:
            self.path.unlink(missing_ok=True)
        _sync(self.path.parent)


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
