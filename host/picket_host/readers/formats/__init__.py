"""Formats that hold their records ready, each through its own library."""
