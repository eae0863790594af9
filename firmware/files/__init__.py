"""Recordings and interval files, read and written."""
