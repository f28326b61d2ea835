"""Time, memory and energy of detectors on a board."""
