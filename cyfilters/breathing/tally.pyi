"""Has nothing for Python."""
