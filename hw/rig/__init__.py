"""Stimuli and emulated chips, for running the drivers without hardware."""
