"""A module for each format of orbital elements."""
