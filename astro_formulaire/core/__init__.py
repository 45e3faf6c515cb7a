"""Plain arrays in au, days and radians. Private, and free of astropy."""
