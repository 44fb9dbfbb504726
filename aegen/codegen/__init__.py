"""From a model to C: the layout, the straight-line routines, and the runtime around them."""
