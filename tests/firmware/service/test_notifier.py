import socket

from firmware.service.notifier import Notifier


def test_a_status_is_sent_when_it_changes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path must be short
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        notifier = Notifier()
        for status in "aab":
            notifier.advance(status)
        heard = [systemd.recv(100) for _ in range(3)]
    assert heard == [b"WATCHDOG=1\nSTATUS=a", b"WATCHDOG=1", b"WATCHDOG=1\nSTATUS=b"]


def test_a_socket_that_nobody_reads_does_not_hold_up_the_loop(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NOTIFY_SOCKET", "notify")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind("notify")
        notifier = Notifier()
        for _ in range(5000):
            notifier.advance("a")
    assert len(caplog.records) == 1
