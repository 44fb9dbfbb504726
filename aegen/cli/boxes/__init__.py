"""The CSV file of boxes that `aegen sweep` reads."""
