"""What runs on the SD card at each start, before the firmware. Only the image has it."""
