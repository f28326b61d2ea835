"""Makes the code that one board needs, from the firmware's source.

Imports the link, for what a board says of itself.
"""
