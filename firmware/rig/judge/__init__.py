"""Holds what a device published against the truth of a scenario."""
