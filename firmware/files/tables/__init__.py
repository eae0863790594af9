"""One streaming reader for tables of numbers, as instruments, spreadsheets and people write them.

stream (bytes) -> lines (text) -> shape, header (what the first lines show) -> table (numbers)
"""
