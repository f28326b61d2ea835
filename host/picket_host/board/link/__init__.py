"""Talks to any board: its REPL, its files, and the frames of a replay.

Imports neither the emulators nor the build.
"""
