"""The real bench: a DAC and a second B210 play into a device. See docs/rig-bench.md."""
