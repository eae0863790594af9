"""The forms that a check takes."""

from firmware.rig.judge.case import Floats
from firmware.rig.results import Check


def at_most(name: str, value: float, limit: float, unit: str, where: str = "") -> Check:
    measured = f"{value:.1f} {unit} {where}".strip()
    return Check(name, bool(value <= limit), measured, f"at most {limit:g} {unit}")


def at_least(name: str, value: float, limit: float, unit: str) -> Check:
    return Check(name, bool(value >= limit), f"{value:.0f} {unit}", f"at least {limit:g} {unit}")


def in_time(name: str, delay_s: float | None, limit_s: float) -> Check:
    if delay_s is None:
        return Check(name, False, "never", f"at most {limit_s:g} s")
    return at_most(name, delay_s, limit_s, "s")


def never(name: str, times_s: Floats) -> Check:
    """`times_s` are those of the readings that should not have been."""
    if not len(times_s):
        return Check(name, True, "none", "none")
    count = f"{len(times_s)} reading{'s' if len(times_s) > 1 else ''}"
    return Check(name, False, f"{count}, the first at {times_s[0]:.0f} s", "none")
