"""Writes raw samples to files that `replay` reads."""
