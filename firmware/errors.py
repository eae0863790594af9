"""Errors that are the user's to mend."""


class InputError(ValueError):
    """Bad input or config. The command line prints the message as one line and exits 2."""
