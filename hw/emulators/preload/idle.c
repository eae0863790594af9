#define _GNU_SOURCE
#include <dirent.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "idle.h"

static bool thread_is_busy(int folder, const char *thread)
{
    char path[300], text[64];
    snprintf(path, sizeof path, "%s/stat", thread);
    int file = openat(folder, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    ssize_t length = read(file, text, sizeof text - 1);
    close(file);
    text[length > 0 ? length : 0] = '\0';
    /* "id (name) state ...", and the name may hold anything. */
    const char *name_end = strrchr(text, ')');
    return name_end && (name_end[2] == 'R' || name_end[2] == 'D');
}

enum activity process_activity(int pid)
{
    char path[32];
    snprintf(path, sizeof path, "/proc/%d/task", pid);
    DIR *threads = opendir(path);
    if (!threads)
        return GONE;
    bool busy = false;
    for (struct dirent *entry; !busy && (entry = readdir(threads));)
        busy = entry->d_name[0] != '.' && thread_is_busy(dirfd(threads), entry->d_name);
    closedir(threads);
    return busy ? BUSY : IDLE;
}
