/* The file in which an emulator shares its board. See ../base.py. */
#pragma once

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

struct board_file {
    char *path;
    struct stat status;
};

static inline char *copy_variable(const char *name)
{
    return getenv(name) ? strdup(getenv(name)) : NULL;
}

/* The whole of the file that this environment variable names, or NULL. */
static inline void *map_board(const char *variable, struct board_file *file)
{
    file->path = copy_variable(variable);
    FILE *stream = file->path ? fopen(file->path, "r+") : NULL;
    if (!stream)
        return NULL;
    void *map = MAP_FAILED;
    int fd = fileno(stream);
    if (fstat(fd, &file->status) == 0)
        map = mmap(NULL, file->status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    fclose(stream);
    return map == MAP_FAILED ? NULL : map;
}

static inline bool is_board_file(int fd, const struct board_file *file)
{
    struct stat status;
    return fstat(fd, &status) == 0 && status.st_dev == file->status.st_dev
           && status.st_ino == file->status.st_ino;
}
