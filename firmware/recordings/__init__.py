"""Recordings of contact channels: WFDB, EDF, BDF and CSV."""
