"""The span of the shipped kernel and series, in TDB days from J2000."""

from astro_formulaire.core.constants import J2000_JD

# 1799 December 16 to 2201 January 16: light time and searches reach a little beyond 1800-2200.
FIRST = 2_378_480.5 - J2000_JD
LAST = 2_524_973.5 - J2000_JD
