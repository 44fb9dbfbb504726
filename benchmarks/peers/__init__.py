"""Other tools. Each module has SETTINGS, which maps a name to a function of (step, box, steps).

That function returns an analysis: a call that computes every step's outer box, and returns the
last as an (n, 2) array. Import these modules only in a process of their own: codac changes the
rounding mode, and JAX starts threads.
"""
