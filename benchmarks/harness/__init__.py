"""What the sections share: models, clocks, the plain simulation and the tables."""
