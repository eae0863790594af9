"""Every table of bedside.toml, and reading it."""
