"""The Kernel, which joins every other part behind the public methods."""
