"""Whole-array code that stands in for a part's kernels on ulab, in a module of the part's name.

It may import the parts and the Monitor. They reach it only by name, through `kernels.attaching`.
"""
