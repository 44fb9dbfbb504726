"""Pieces that are cut at the step where they need it. They give outer bounds alone."""
