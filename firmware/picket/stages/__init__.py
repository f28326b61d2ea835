"""The stages of a front end, a module each.

Imports kernels and `part`.
"""
