"""Pattern charts on the host, after Bouleau and Schommer, "Finding Outliers in Satellite Patterns
by Learning Pattern Identities"."""
