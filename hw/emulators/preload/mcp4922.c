#include "mcp4922.h"

enum { OUTPUT_B = 0x8000, UNITY_GAIN = 0x2000, ENABLED = 0x1000, DATA = 0x0FFF };
enum { WORD_CLOCKS = 16 };

void mcp4922_clock(struct mcp4922 *chip, bool sdi)
{
    if (chip->clocks == WORD_CLOCKS) /* Further clocks are ignored. */
        return;
    chip->shift_in = chip->shift_in << 1 | sdi;
    chip->clocks++;
}

bool mcp4922_deselect(struct mcp4922 *chip)
{
    bool whole = chip->clocks == WORD_CLOCKS;
    if (whole)
        chip->words[!!(chip->shift_in & OUTPUT_B)] = chip->shift_in;
    chip->clocks = 0;
    return whole;
}

float mcp4922_output(const struct mcp4922 *chip, int output)
{
    uint16_t word = chip->words[output];
    if (!(word & ENABLED))
        return 0;
    return (word & DATA) * (word & UNITY_GAIN ? 1 : 2);
}
