"""Properties with no horizon, by way of a set to which every run returns."""
