"""Properties with a choice in them, which are judged on each piece and each run."""
