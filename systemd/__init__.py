"""The service's files, the installer and the image builder. Not part of the wheel."""
