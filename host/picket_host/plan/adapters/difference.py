"""The settings of `difference` that are worth tuning."""

SEARCH = {"memory": [32, 128, 512, 2048]}
THRESHOLD = "threshold"
