"""Builds the arm64 wheel and the SD-card image. docs/image.md has the outline."""
