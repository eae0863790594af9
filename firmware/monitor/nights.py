"""Cuts the readings into nights. docs/night.md gives the rules.

Every duration is counted in readings. The wall clock gives labels, the hour of the day, and the
length of a break in which the device did not run.
"""

from collections import deque
from collections.abc import Iterable
from copy import deepcopy
from datetime import date, datetime, tzinfo
from functools import lru_cache, reduce
from itertools import dropwhile

from msgspec import Struct, field
from msgspec.structs import replace

from firmware.monitor.night import Night
from firmware.monitor.night_tally import Stay
from firmware.monitor.reading import Reading
from firmware.monitor.stamps import utc
from firmware.monitor.usual import NightRates, compare, remember
from firmware.units import DAY_S, HOUR_S

UP_S = 45 * 60  # longer than a trip to the bathroom, or a cup of tea
SLEPT_S, UP_EARLY_S = 5 * HOUR_S, 2 * HOUR_S  # who has had less than the first may well come back
SMALL_HOURS = (22, 23, 0, 1, 2, 3, 4, 5)  # in which hardly anybody is up for good
LONGEST_GAP_S = 3 * HOUR_S
SHORTEST_NIGHT_S = 3 * HOUR_S  # in bed; less is a nap
LONGEST_NIGHT_S, CUT_HOURS = 14 * HOUR_S, range(9, 18)  # for somebody who stays in bed
NIGHTS_APART_S = 16 * HOUR_S  # from end to end; stands in for one a date where there is no clock
KEPT_NIGHTS = 366

_steady_utc = lru_cache(maxsize=1)(utc)  # for a time that is asked for every second


class Break(Struct):
    """The device was off, and until the clock is set nobody knows whether the night went on."""

    before: Stay
    after: Stay


class Progress(Struct):
    """What must be saved for a night to survive a restart."""

    stay: Stay = field(default_factory=Stay)
    now_s: int | None = None  # Unix time of the latest second; during a break, the least it can be
    open_break: Break | None = None
    bout_s: int = 0  # since the sleeper last got into bed
    bout_began_s: int | None = None  # Unix time
    left_s: int | None = None  # Unix time of the latest second in bed, once that is past
    since_night_s: int | None = None


class Nights:
    """Takes one reading a second. `zone` is the system's unless given."""

    def __init__(
        self,
        earlier: Iterable[Night] = (),
        saved: Progress | None = None,
        *,
        usual_from: date | None = None,
        zone: tzinfo | None = None,
    ) -> None:
        self.progress = progress = saved or Progress()
        self._earlier = deque(earlier, maxlen=KEPT_NIGHTS)
        self._usual_from = usual_from
        self._zone = zone
        self._longest_nap: Night | None = None
        self._has_told = False
        progress.stay.miss(0)
        if progress.open_break:
            progress.open_break.after.miss(0)
        elif not progress.stay.span_s:
            progress.now_s = progress.since_night_s = None
        elif progress.now_s is not None:
            progress.open_break = Break(deepcopy(progress.stay), Stay())

    @property
    def in_bed_since(self) -> str | None:
        """When the sleeper last got into bed, or was first seen there."""
        began_s = self.progress.bout_began_s
        return _steady_utc(began_s) if self.progress.stay.occupied and began_s is not None else None

    @property
    def out_of_bed_since(self) -> str | None:
        """When the sleeper was last in bed, while it is empty and the night has not ended."""
        stay, left_s = self.progress.stay, self.progress.left_s
        return _steady_utc(left_s) if stay.occupied is False and stay.span_s and left_s else None

    def update(self, reading: Reading, *, privacy: bool = False) -> Night | None:
        """The night that this second has ended, if any."""
        progress = self.progress
        interrupted = self._tick(reading.time)
        stays = [progress.stay, *([progress.open_break.after] if progress.open_break else [])]
        for stay in stays:
            if privacy:
                stay.miss(1)
            else:
                stay.add(reading)
        self._follow_bout()
        if interrupted or not self._is_over(progress.stay, progress.now_s):
            return interrupted
        return self._end_stay()

    def flush(self) -> Night | None:
        """Ends a recording. If it held no night, its longest stay in bed stands for one."""
        self.progress.stay.confirm()
        night = self._end_stay() if self.progress.stay.span_s else None
        if self._has_told or not self._longest_nap:
            return night
        return self._tell(self._longest_nap)

    def _tick(self, time: str | None) -> Night | None:
        progress = self.progress
        if progress.since_night_s is not None:
            progress.since_night_s += 1
        counted_s = progress.now_s = None if progress.now_s is None else progress.now_s + 1
        if time is None:
            return None
        progress.now_s = round(datetime.fromisoformat(time).timestamp())
        if progress.open_break is None or counted_s is None:
            return None
        return self._end_break(progress.open_break, counted_s, progress.now_s)

    def _end_break(self, gap: Break, counted_s: int, now_s: int) -> Night | None:
        progress, off_s = self.progress, max(now_s - counted_s, 0)
        stay, progress.open_break = progress.stay, None
        run_s = stay.span_s + stay.gap_s - gap.before.span_s - gap.before.gap_s
        stopped_s = counted_s - 1 - run_s
        gap.before.miss(off_s)
        if self._is_over(gap.before, stopped_s + off_s):
            progress.stay = gap.after
            progress.bout_s = min(progress.bout_s, gap.after.span_s + gap.after.gap_s)
            progress.bout_began_s = progress.left_s = None
            return self._close(gap.before, stopped_s + off_s)
        if gap.after.span_s:
            stay.unobserved_s += off_s
        else:
            stay.gap_s += off_s
        return None

    def _follow_bout(self) -> None:
        """Each time is fixed once, so that a hub sees one steady value."""
        progress, stay = self.progress, self.progress.stay
        now_s = None if progress.open_break else progress.now_s
        if not stay.gap_s:
            progress.left_s = None
        elif now_s and not progress.left_s:
            progress.left_s = now_s - stay.gap_s
        if stay.empty_s or not (stay.span_s or stay.occupied):
            progress.bout_s, progress.bout_began_s = 0, None
            return
        progress.bout_s += 1
        if now_s and not progress.bout_began_s:
            progress.bout_began_s = now_s - progress.bout_s

    def _is_over(self, stay: Stay, now_s: int | None) -> bool:
        if stay.gap_s >= LONGEST_GAP_S:
            return True
        if stay.up_s >= UP_S:
            if now_s is not None and self._local(now_s).hour in SMALL_HOURS:
                patience_s = LONGEST_GAP_S
            else:
                patience_s = UP_S if stay.seconds.in_bed >= SLEPT_S else UP_EARLY_S
            # A short lie-down is no part of a night that begins much later.
            return stay.up_s >= min(patience_s, stay.seconds.in_bed)
        if stay.gap_s or stay.span_s < LONGEST_NIGHT_S:
            return False
        if now_s is None:
            return stay.span_s >= DAY_S
        local = self._local(now_s)
        return local.hour in CUT_HOURS and not self._is_taken(local.date().isoformat())

    def _end_stay(self) -> Night | None:
        progress = self.progress
        stay, is_clock_sure = progress.stay, progress.open_break is None
        progress.stay, progress.open_break = Stay(occupied=stay.occupied), None
        night = self._close(stay, progress.now_s, is_clock_sure=is_clock_sure)
        if not is_clock_sure:
            progress.now_s = None
        return night

    def _close(self, stay: Stay, now_s: int | None, *, is_clock_sure: bool = True) -> Night | None:
        """None for a nap."""
        day = start = end = None
        if now_s is not None:
            end_s = now_s - stay.gap_s
            day, start = self._local(end_s).date().isoformat(), utc(end_s - stay.span_s)
            end = utc(end_s) if is_clock_sure else None
        night = stay.night(self._earlier[-1].seq + 1 if self._earlier else 1, day, start, end)
        since_s = self.progress.since_night_s
        is_soon = since_s is not None and since_s - stay.gap_s < NIGHTS_APART_S
        if night.in_bed_s >= SHORTEST_NIGHT_S and not (self._is_taken(day) if day else is_soon):
            self.progress.since_night_s = stay.gap_s
            return self._tell(night)
        if not self._longest_nap or night.in_bed_s > self._longest_nap.in_bed_s:
            self._longest_nap = night
        return None

    def _tell(self, night: Night) -> Night:
        nights = dropwhile(self._is_before_usual, self._earlier)
        earlier: list[NightRates] = reduce(remember, (night.rates for night in nights), [])
        usual, change = compare(earlier, night.rates)
        night = replace(night, usual=usual, change=change)
        self._earlier.append(night)
        self._has_told = True
        return night

    def _is_before_usual(self, night: Night) -> bool:
        return self._usual_from is not None and (night.date or "") < self._usual_from.isoformat()

    def _is_taken(self, day: str) -> bool:
        return any(night.date == day for night in self._earlier)

    def _local(self, unix_s: int) -> datetime:
        return datetime.fromtimestamp(unix_s, self._zone)
