"""Events, field search, comparisons and residuals. Private."""
