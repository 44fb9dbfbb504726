"""The shared expression graph of a model, and its derivatives."""
