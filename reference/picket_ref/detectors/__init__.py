"""The float64 model of each detector, under the name that it has in the firmware."""
