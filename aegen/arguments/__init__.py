"""What a caller passes to an analysis, checked: its options and its boxes."""
