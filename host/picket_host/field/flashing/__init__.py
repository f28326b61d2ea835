"""Putting MicroPython on a real board, through the tools that are made for it."""
