"""Recordings of samples: tables, WAV, WFDB, EDF and BDF."""
