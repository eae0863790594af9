"""Drivers for the sensors."""
