"""Starts the emulated boards. Each profile's `emulator` names a module with `start`.

Imports neither the link nor the build.
"""
