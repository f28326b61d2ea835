"""The logger's private parts: its schedule, clips, store and health.

Imports `monitor` and what lies below it.
"""
