/* Asks the kernel whether a process has anything to do. */
#pragma once

enum activity { IDLE, BUSY, GONE };

#pragma GCC visibility push(hidden)
/* Busy if any thread is running, waiting for a core, or waiting for the disk. */
enum activity process_activity(int pid);
#pragma GCC visibility pop
