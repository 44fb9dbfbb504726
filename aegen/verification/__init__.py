"""Proving a property, or finding a run that breaks it."""
