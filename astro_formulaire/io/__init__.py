"""Orbit files, a module for each format. Private."""
