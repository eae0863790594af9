"""A care home's beds on one mosquitto: `python -m tests.bench.care_home [BEDS]`.

Each bed is the firmware's own link and outbox, with scripted readings. They live a minute in real
time. Then the broker is killed, half an hour passes at once, and the broker returns.
"""

import logging
import resource
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack
from pathlib import Path

from firmware.hub.address import parse_broker_url
from tests.beds import Hub, ScriptedBed
from tests.helpers import wait_for

OUTAGE_MINUTES = 30


def main(count):
    logging.disable(logging.WARNING)
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most_files, 1024 + 8 * count), most_files))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        hub = Hub(folder)
        stack.callback(hub.close)
        hub.start_broker()
        broker = parse_broker_url(hub.broker.url)
        beds = [stack.enter_context(ScriptedBed(broker, folder, f"bed{k}")) for k in range(count)]
        wait_for(lambda: hub.count("status") >= count, "every bed")

        start_s = time.monotonic()
        for turn in range(60 * count):
            time.sleep(max(start_s + turn / count - time.monotonic(), 0))
            beds[turn % count].live()
        wait_for(lambda: hub.count("minute") >= count, "the first minutes")
        print(f"{count} beds; live readings received: {hub.count('state')} of {60 * count}")

        hub.broker.stop()
        for bed in beds:
            bed.live(60 * (OUTAGE_MINUTES - 1))
            bed.live(60, state="empty")
        wait_for(lambda: all(bed.outbox.is_settled for bed in beds), "the disks")
        hub.start_broker()
        start_s = time.monotonic()
        wait_for(lambda: not any(bed.outbox.backlog for bed in beds), "the backlog")
        print(f"backlog cleared {time.monotonic() - start_s:.0f} s after the broker returned")

        expected = count * (OUTAGE_MINUTES + 1)
        wait_for(lambda: len(hub.first_arrivals("minute")) == expected, "every summary")
        seqs = defaultdict(list)
        for minute in hub.first_arrivals("minute"):
            seqs[minute["outbox"]].append(minute["seq"])
        assert list(seqs.values()) == [list(range(1, OUTAGE_MINUTES + 2))] * count
        wait_for(lambda: len(hub.first_arrivals("event")) == count, "every event")
        duplicates = hub.count("minute") - expected
        print(f"all {expected} summaries and {count} events in order; {duplicates} duplicates")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 200)
