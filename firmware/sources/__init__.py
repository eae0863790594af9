"""Where live and simulated samples come from, and the clocks that they keep."""
