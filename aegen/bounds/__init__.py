"""Certified bounds as C records them, with their gaps, sets and decimal forms."""
