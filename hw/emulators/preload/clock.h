/* The emulated clock, as the rest of the library sees it. See ../clock.py. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define NS_PER_S INT64_C(1000000000)

static inline int64_t to_ns(const struct timespec *time)
{
    return time->tv_sec * NS_PER_S + time->tv_nsec;
}

static inline struct timespec to_timespec(int64_t ns)
{
    return (struct timespec){ns / NS_PER_S, ns % NS_PER_S};
}

/* Declares `next`, the C library's own function of this name. */
#define FIND_NEXT(name)              \
    static __typeof__(name) *next;   \
    if (!next)                       \
        next = dlsym(RTLD_NEXT, #name)

#pragma GCC visibility push(hidden)
/* Whether time moves only when the rig moves it. */
bool clock_is_stepped(void);
/* Whether the process's clocks are the rig's at all. */
bool clock_is_emulated(void);
/* What this thread takes the time to be, and what it really is. */
int64_t emulated_ns(clockid_t id);
int64_t real_ns(clockid_t id);
/* Keeps the time of an ADC scan for the rig. */
void clock_note_scan(void);
#pragma GCC visibility pop
