"""Trackers for ECG, PPG, belts and other sensors that touch the sleeper or the bed."""
