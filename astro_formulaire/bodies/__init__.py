"""Bodies, observers and the reduction: units come off and go back on here. Private."""
