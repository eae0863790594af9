"""Drivers, the stand-ins for their chips, and a simulated bedroom."""
