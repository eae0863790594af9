/* The MCP4922's digital side, one clock at a time, with LDAC tied low. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define MCP4922_OUTPUTS 2

/* All zeros is the power-up state: both outputs off. */
struct mcp4922 {
    volatile uint16_t words[MCP4922_OUTPUTS]; /* the last command for each output */
    uint16_t shift_in;
    uint16_t clocks; /* since CS fell */
};

#pragma GCC visibility push(hidden)
void mcp4922_clock(struct mcp4922 *chip, bool sdi);
/* CS rises. Returns whether a command was latched. */
bool mcp4922_deselect(struct mcp4922 *chip);
/* In 4096ths of its reference. */
float mcp4922_output(const struct mcp4922 *chip, int output);
#pragma GCC visibility pop
