#include "ad7888.h"

enum { MUST_BE_ZERO = 0x40, REFERENCE_OFF = 0x04, POWER_MODE = 0x03, SHUTDOWN = 1 };
enum { CONTROL_CLOCKS = 8, FRAME_CLOCKS = 16, FULL_SCALE = 4095 };

void ad7888_select(struct ad7888 *chip, const float inputs[AD7888_INPUTS], bool external_reference)
{
    /* The register still holds the previous frame's request: that is the address pipeline. */
    float level = inputs[chip->control >> 3 & 7];
    uint16_t code = level >= FULL_SCALE ? FULL_SCALE : level > 0 ? (uint16_t)(level + 0.5f) : 0;

    /* With no reference, or two that fight, nothing useful is converted. */
    if (!!(chip->control & REFERENCE_OFF) != external_reference)
        code = FULL_SCALE;
    /* The two automatic power modes wake by themselves; shutdown lasts until it is overwritten. */
    if ((chip->control & POWER_MODE) == SHUTDOWN || chip->control & MUST_BE_ZERO)
        code = 0;
    chip->shift_out = code;
    chip->clocks = 0;
}

bool ad7888_clock(struct ad7888 *chip, bool din)
{
    if (chip->clocks == FRAME_CLOCKS) /* Only a new CS edge starts another conversion. */
        return false;
    chip->shift_in = chip->shift_in << 1 | din;
    if (++chip->clocks == CONTROL_CLOCKS)
        chip->control = chip->shift_in;
    return chip->shift_out >> (FRAME_CLOCKS - chip->clocks) & 1;
}
