"""Results as words, JSON, CSV, JUnit and HTML.

Imports any room but the commands. No room imports it.
"""
