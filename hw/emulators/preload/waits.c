/* Makes the timeouts of blocking calls run on the emulated clock.
 *
 * What is awaited happens in real time, so each call waits for it in short real slices, and looks
 * at the emulated clock between them. */
#define _GNU_SOURCE
#undef _FORTIFY_SOURCE /* It would redefine poll. */
#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/select.h>

#include "clock.h"

enum { NS_PER_MS = 1000000, FASTEST_SPEED = 200, LONGEST_SLICE_MS = 50 };
/* Only a wall clock is this far along, in seconds. */
enum { WALL_CLOCK_AT_LEAST = 500000000 };

/* 0 once the deadline has passed. */
static int slice_ms(clockid_t id, int64_t deadline_ns)
{
    int64_t left_ns = deadline_ns - emulated_ns(id);
    int64_t slice = 1 + left_ns / FASTEST_SPEED / NS_PER_MS;
    return left_ns <= 0 ? 0 : slice < LONGEST_SLICE_MS ? slice : LONGEST_SLICE_MS;
}

int poll(struct pollfd *files, nfds_t count, int timeout_ms)
{
    FIND_NEXT(poll);
    if (!clock_is_stepped() || timeout_ms <= 0)
        return next(files, count, timeout_ms);
    int64_t deadline_ns = emulated_ns(CLOCK_MONOTONIC) + (int64_t)timeout_ms * NS_PER_MS;
    for (;;) {
        int slice = slice_ms(CLOCK_MONOTONIC, deadline_ns), ready = next(files, count, slice);
        if (ready || !slice)
            return ready;
    }
}

int select(int count, fd_set *reads, fd_set *writes, fd_set *errors, struct timeval *timeout)
{
    FIND_NEXT(select);
    if (!clock_is_stepped() || !timeout)
        return next(count, reads, writes, errors, timeout);
    int64_t deadline_ns =
        emulated_ns(CLOCK_MONOTONIC) + timeout->tv_sec * NS_PER_S + timeout->tv_usec * 1000;
    fd_set *sets[] = {reads, writes, errors}, asked[3];
    for (int k = 0; k < 3; k++)
        if (sets[k])
            asked[k] = *sets[k];
    for (;;) {
        int slice = slice_ms(CLOCK_MONOTONIC, deadline_ns);
        int ready = next(count, reads, writes, errors, &(struct timeval){0, slice * 1000});
        if (ready || !slice)
            return ready;
        for (int k = 0; k < 3; k++)
            if (sets[k])
                *sets[k] = asked[k];
    }
}

int sem_clockwait(sem_t *semaphore, clockid_t id, const struct timespec *deadline)
{
    FIND_NEXT(sem_clockwait);
    if (!clock_is_emulated())
        return next(semaphore, id, deadline);
    for (;;) {
        int slice = slice_ms(id, to_ns(deadline));
        struct timespec until = to_timespec(real_ns(CLOCK_MONOTONIC) + slice * NS_PER_MS);
        int result = next(semaphore, CLOCK_MONOTONIC, &until);
        if (result == 0 || errno != ETIMEDOUT || !slice)
            return result;
    }
}

int sem_timedwait(sem_t *semaphore, const struct timespec *deadline)
{
    return sem_clockwait(semaphore, CLOCK_REALTIME, deadline);
}

/* Python waits for its interpreter lock with this, and that must work while the clock stands
 * still. So the time that is left is waited out in real time. */
int pthread_cond_timedwait(pthread_cond_t *condition, pthread_mutex_t *mutex,
                           const struct timespec *deadline)
{
    clockid_t id = deadline->tv_sec > WALL_CLOCK_AT_LEAST ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    /* Not through dlsym, which can find an older version of this function, for another layout. */
    if (!clock_is_emulated())
        return pthread_cond_clockwait(condition, mutex, id, deadline);
    int64_t left_ns = to_ns(deadline) - emulated_ns(id);
    struct timespec until = to_timespec(real_ns(CLOCK_MONOTONIC) + (left_ns > 0 ? left_ns : 0));
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until);
}
