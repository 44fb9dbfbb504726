"""The language of formulas: its grammar, its exact numbers and its expressions."""
