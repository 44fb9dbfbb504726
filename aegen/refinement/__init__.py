"""Working from one pass towards a goal, by the moves of the method `auto`."""
