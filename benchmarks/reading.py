"""Reading a catalogue beside Skyfield; peak memory and growth with size; the cost of import.

    python benchmarks/reading.py

The largest file takes 3 GB in the temporary directory, and placing it about 6 GB of memory.
"""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import catalogue
from skyfield.data.mpc import load_mpcorb_dataframe
from timing import best_of, duration, report

import astro_formulaire as af

# Linux's own high-water mark: getrusage would count the parent's memory at the fork.
READ_AND_PLACE = """
import json, re, sys, time
import astro_formulaire as af
start = time.perf_counter()
af.Orbit.read(sys.argv[1]).astrometric("2026-07-19", model="two-body")
seconds = time.perf_counter() - start
peak_kb = int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
print(json.dumps([seconds, peak_kb * 1024 / 1e9]))
"""
IMPORT = """
import time
import astropy.coordinates, astropy.table, astropy.time
start = time.perf_counter()
import astro_formulaire
imported = time.perf_counter()
astro_formulaire.Orbit
print([imported - start, time.perf_counter() - imported])
"""


def in_a_fresh_process(script: str, *arguments: Path) -> Any:
    return json.loads(subprocess.check_output([sys.executable, "-c", script, *arguments]))


def main() -> None:
    path = catalogue.cached()

    def skyfield() -> None:
        with path.open("rb") as file:
            load_mpcorb_dataframe(file)

    ours = best_of(lambda: af.Orbit.read(path))
    report(f"Reading {catalogue.COUNT:,} lines", "Skyfield", ours, best_of(skyfield, 1), 10)

    seconds, peak = min(in_a_fresh_process(READ_AND_PLACE, path) for _ in range(2))
    print(f"Reading and placing them: {duration(seconds)}, peak {peak:.2f} GB (limit 1.2)")
    tenfold = path.with_name(f"{path.stem}-tenfold.DAT")
    try:
        tenfold.write_bytes(path.read_bytes() * 10)
        longer, higher = min(in_a_fresh_process(READ_AND_PLACE, tenfold) for _ in range(2))
    finally:
        tenfold.unlink(missing_ok=True)
    print(
        f"Ten times the lines: {longer / seconds:.1f}x the time, "
        f"{higher / peak:.1f}x the memory (limit 11)"
    )
    added, first_use = min(in_a_fresh_process(IMPORT) for _ in range(5))
    print(f"Import, after astropy's: {duration(added)} (limit 100 ms)")
    print(f"The first use of Orbit, which loads its modules: {duration(first_use)}")


if __name__ == "__main__":
    main()
