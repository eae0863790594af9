/* In LD_PRELOAD, plants an allocation in the sampler's loop, which sleeps once a sample. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <time.h>

int clock_nanosleep(clockid_t id, int flags, const struct timespec *until, struct timespec *left)
{
    __typeof__(clock_nanosleep) *next = dlsym(RTLD_NEXT, "clock_nanosleep");
    void *volatile planted = malloc(1);
    free(planted);
    return next(id, flags, until, left);
}
