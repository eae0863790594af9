"""The default bench: `bedside run` on emulated chips, with a broker of its own."""
