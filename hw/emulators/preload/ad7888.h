/* The AD7888's digital side, one clock at a time. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define AD7888_INPUTS 8

/* All zeros is the power-up state: AIN1, internal reference, normal power. */
struct ad7888 {
    uint8_t control;
    uint8_t shift_in;
    uint16_t shift_out;
    uint32_t clocks; /* since CS fell */
};

#pragma GCC visibility push(hidden)
/* CS falls. `inputs` are in counts of the reference that the board is wired for. */
void ad7888_select(struct ad7888 *chip, const float inputs[AD7888_INPUTS], bool external_reference);
/* One SCLK period: takes DIN and returns DOUT. */
bool ad7888_clock(struct ad7888 *chip, bool din);
#pragma GCC visibility pop
