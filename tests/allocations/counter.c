/* In LD_PRELOAD, counts every request for heap memory, and passes it on to glibc. */
#include <errno.h>
#include <stdatomic.h>
#include <stddef.h>

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t);

static atomic_long everywhere;
static __thread long here __attribute__((tls_model("initial-exec")));

long allocations_in_this_thread(void) { return here; }
long allocations_in_other_threads(void) { return everywhere - here; }

static void *counted(void *memory)
{
    here++;
    everywhere++;
    return memory;
}

void *malloc(size_t size) { return counted(__libc_malloc(size)); }
void *calloc(size_t count, size_t size) { return counted(__libc_calloc(count, size)); }
void *realloc(void *old, size_t size) { return counted(__libc_realloc(old, size)); }
void *memalign(size_t edge, size_t size) { return counted(__libc_memalign(edge, size)); }
void *aligned_alloc(size_t edge, size_t size) { return memalign(edge, size); }

int posix_memalign(void **memory, size_t edge, size_t size)
{
    return (*memory = memalign(edge, size)) ? 0 : ENOMEM;
}
