"""Feeds an engine, collects a result and makes the three checks; profiles.

Imports plan, board and readers.
"""
