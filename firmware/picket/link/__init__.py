"""The board's end of a replay: frames, and the agent that answers them.

Imports `scrub`, `monitor` and what lies below them.
"""
