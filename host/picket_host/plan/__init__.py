"""From a config and recordings to a quantiser and a board's config; the CPython twin.

Imports board and readers.
"""
