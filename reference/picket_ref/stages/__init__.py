"""The float64 model of each stage, under the name that it has in the firmware."""
