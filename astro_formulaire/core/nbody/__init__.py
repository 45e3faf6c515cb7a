"""Massless bodies among the planets: the forces, and an integrator that steps many at once."""
