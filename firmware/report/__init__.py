"""A recording's readings as one page, for `bedside report`."""
