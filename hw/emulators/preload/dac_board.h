/* A second spidev device, with an MCP4922 wired to the AD7888. See ../mcp4922.py. */
#pragma once

#include "ad7888.h"

#pragma GCC visibility push(hidden)
/* The file that stands in for `path`, or NULL if that is not the DAC's device. */
const char *dac_stand_in(const char *path);
bool dac_is_device(int fd);
int dac_ioctl(uint32_t request, void *argument);
/* Overwrites the inputs that the DAC is wired to. */
void dac_drive(float inputs[AD7888_INPUTS]);
#pragma GCC visibility pop
