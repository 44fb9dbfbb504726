"""The Kernel, and the analyses that it runs on generated C."""
