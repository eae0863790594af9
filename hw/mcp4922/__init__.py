"""The MCP4922, the DAC through which the rig plays signals."""
