import logging
import os
import sys

from firmware.service import logs


def test_priorities_are_for_the_journal_alone(tmp_path, monkeypatch):
    with (tmp_path / "log").open("w") as file:
        monkeypatch.setattr(sys, "stderr", file)
        stream = os.fstat(file.fileno())
        monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
        assert logs.log_text(logging.ERROR, "one\ntwo") == "<3>one\n<3>two"
        monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino + 1}")
        assert logs.log_text(logging.ERROR, "one") == "bedside: one"


def test_a_flapping_fault_is_logged_five_times_an_hour(monkeypatch):
    limit = logs.RepeatLimit()

    def passed(now_s, *messages):
        monkeypatch.setattr(logs.time, "monotonic", lambda: now_s)
        records = [logging.makeLogRecord({"msg": "%s", "args": (text,)}) for text in messages]
        return [record.getMessage() for record in records if limit.filter(record)]

    assert passed(1, *["100% out"] * 9)[3:] == [
        "100% out",
        "100% out (repeats are left out for up to an hour)",
    ]
    assert passed(3600, "100% out", "news") == ["news"]
    assert passed(3601, "100% out") == ["100% out"]
