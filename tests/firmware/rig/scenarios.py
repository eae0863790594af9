"""Scenarios for tests, written as users write them."""

from firmware.rig.scenarios.loader import load_scenario


def write_scenario(path, *stretches, settings=""):
    """Each stretch is (activity, seconds), and perhaps the TOML of its other keys."""
    entries = (
        ", ".join([f'activity = "{a}"', f"seconds = {s}", *rest]) for a, s, *rest in stretches
    )
    timeline = ", ".join(f"{{ {entry} }}" for entry in entries)
    path.write_text(f"version = 1\ntimeline = [{timeline}]\n{settings}\n")
    return load_scenario(path)
