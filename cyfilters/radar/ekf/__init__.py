"""The extended Kalman filter of Rahman and Kim."""
