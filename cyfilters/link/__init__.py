"""Trackers for the amplitude of a radio link that passes the sleeper."""
