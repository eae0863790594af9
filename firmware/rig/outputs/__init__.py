"""A run's results, for a terminal, a CI server and a browser."""

from firmware.rig.outputs.junit import write_junit
from firmware.rig.outputs.report import write_html
from firmware.rig.outputs.table import print_table

__all__ = ["print_table", "write_html", "write_junit"]
