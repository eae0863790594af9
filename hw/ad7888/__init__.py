"""The AD7888, an eight-input 12-bit converter, on a Linux SPI bus."""
