"""The test rig: plays signals into a device, listens on MQTT, and gives a verdict."""
