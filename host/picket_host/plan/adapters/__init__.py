"""Per part, what the host adds: settings worked out from the recordings, defaults, training."""
