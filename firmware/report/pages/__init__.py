"""Self-contained HTML pages with SVG time charts: no script, no network, and only NumPy.

axis = TimeAxis(0, 3600)
rate = Line("Heart rate", t_s, bpm, "red", band=(bpm - 2 * sd, bpm + 2 * sd))
chart = time_chart(axis, "Heart rate, per minute", [rate])
write_page(path, "Last night", tag("h1", "Last night"), chart)
"""
