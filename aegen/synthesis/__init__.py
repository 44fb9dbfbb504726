"""Parting ranges into the values for which a property holds, and those for which it fails."""
