"""Where the Sun, Earth and planets come from. Private."""
