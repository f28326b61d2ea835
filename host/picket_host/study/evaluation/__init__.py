"""Judging scores against labels, and searching for settings that score better."""
