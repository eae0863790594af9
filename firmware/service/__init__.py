"""A live device: start and stop, privacy, panel, locks, systemd and logs."""
