"""The device's program. docs/architecture.md gives the order of its packages."""
