"""The loop, and what it makes of each second and minute. No I/O."""
