"""Where samples come from: live sensors, recordings and the simulator."""
