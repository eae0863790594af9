"""The checks of `bedside doctor`, and its signal meter."""
