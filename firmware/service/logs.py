"""Messages on standard error, for a terminal or for systemd's journal."""

import logging
import os
import sys
import time
from collections import Counter

SYSLOG_PRIORITIES = {logging.CRITICAL: 2, logging.ERROR: 3, logging.WARNING: 4, logging.INFO: 6}
SYSLOG_DEBUG = 7
MOST_REPEATS = 5  # in one window: enough to see that it recurs
REPEAT_WINDOW_S = 3600.0


def log_text(level: int, message: str) -> str:
    """The journal adds the program's name itself, and takes a priority from each line."""
    if not _is_journal():
        return f"bedside: {message}"
    priority = SYSLOG_PRIORITIES.get(level, SYSLOG_DEBUG)
    return "\n".join(f"<{priority}>{line}" for line in message.splitlines())


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter())
    logging.basicConfig(handlers=[handler])


def limit_repeats() -> None:
    for handler in logging.getLogger().handlers:
        handler.addFilter(RepeatLimit())


class RepeatLimit(logging.Filter):
    """Keeps a fault that comes and goes all night from filling the log."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[str] = Counter()
        self._window_ends_s = 0.0

    def filter(self, record: logging.LogRecord) -> bool:
        if (now_s := time.monotonic()) >= self._window_ends_s:
            self._counts.clear()
            self._window_ends_s = now_s + REPEAT_WINDOW_S
        message = record.getMessage()
        self._counts[message] += 1
        if self._counts[message] == MOST_REPEATS:
            record.msg, record.args = f"{message} (repeats are left out for up to an hour)", None
        return self._counts[message] <= MOST_REPEATS


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return log_text(record.levelno, super().format(record))


def _is_journal() -> bool:
    # The variable is inherited by programs whose standard error goes elsewhere.
    try:
        stream = os.fstat(sys.stderr.fileno())
    except (AttributeError, OSError, ValueError):
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"
