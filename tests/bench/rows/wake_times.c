/* In LD_PRELOAD, notes how late each sleep ends in any thread but the main one. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <time.h>
#include <unistd.h>

enum { CAPACITY = 1 << 19 }; /* over an hour at 125 Hz */

double lateness_s[CAPACITY];
long wake_count;
static __typeof__(clock_nanosleep) *next;

/* Now, so that the sampler takes no page fault for our sake. */
__attribute__((constructor)) static void prepare(void)
{
    next = dlsym(RTLD_NEXT, "clock_nanosleep");
    for (long k = 0; k < CAPACITY; k++)
        lateness_s[k] = -1;
}

int clock_nanosleep(clockid_t id, int flags, const struct timespec *until, struct timespec *left)
{
    struct timespec now;
    int error = next(id, flags, until, left);
    clock_gettime(id, &now);
    if (!error && flags & TIMER_ABSTIME && gettid() != getpid() && wake_count < CAPACITY)
        lateness_s[wake_count++] = now.tv_sec - until->tv_sec + 1e-9 * (now.tv_nsec - until->tv_nsec);
    return error;
}
