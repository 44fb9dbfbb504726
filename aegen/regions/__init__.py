"""The shape of one step's set, as the union of its pieces' sets."""
