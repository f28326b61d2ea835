"""Boards that run alone: flashing, deploying, and reading what they logged or sent.

Imports run, plan, board and readers.
"""
