"""Judging and fitting at the desk: evaluate, tune, train, charts, whole-recording methods.

Imports field, run, plan, board and readers.
"""
