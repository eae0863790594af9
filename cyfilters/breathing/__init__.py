"""Breathing rate from any waveform that rises and falls with the chest."""
