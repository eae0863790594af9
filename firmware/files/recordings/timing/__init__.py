"""From the times in a table, and from any sample rate, to evenly spaced samples."""
