"""Trackers for a quadrature Doppler radar."""
