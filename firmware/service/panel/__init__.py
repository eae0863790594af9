"""The status LED and the privacy button."""
