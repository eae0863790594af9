"""Building blocks that the trackers share."""
