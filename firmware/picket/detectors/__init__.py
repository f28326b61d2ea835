"""The detectors, a module each, and what some of them share.

Imports stages, kernels and `part`.
"""
