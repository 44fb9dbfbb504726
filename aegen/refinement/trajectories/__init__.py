"""Single certified runs, which raise the inner bounds and find counterexamples."""
