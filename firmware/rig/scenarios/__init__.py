"""Scenario files, and the stimulus and truth that each stands for."""
