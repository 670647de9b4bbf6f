"""The solver's accuracy and speed: location.py ELEMENTS_FILE [TRIALS]

It simulates on the orbits in the file, which needs low and medium ones, prints a table, and plots
it in docs/location.svg. The plot needs python3-matplotlib.
"""

import collections
import json
import math
import statistics
import subprocess
import sys

from measure import PROGRAM, ROOT


def trials(elements, count):
    command = [PROGRAM.with_name("location_bench"), elements, str(count)]
    by_kind = collections.defaultdict(list)
    for line in subprocess.check_output(command, text=True).splitlines():
        trial = json.loads(line)
        by_kind[trial["kind"]].append(trial)
    return by_kind


def row(kind, all_trials):
    solved = [each for each in all_trials if "error_m" in each]

    def share(holds):
        return f"{100 * sum(map(holds, solved)) / len(all_trials):.1f} %"

    # Each trial has its own bound, and the mean of these squares is 1 for an ideal solver.
    ratio = math.sqrt(statistics.mean((t["error_m"] / t["bound_m"]) ** 2 for t in solved))
    cells = [
        kind,
        f"{statistics.median(t['error_m'] for t in solved):.0f} m",
        f"{ratio:.2f}",
        share(lambda t: t["held"]),
        share(lambda t: t["error_m"] <= 5000),
        share(lambda t: t["first"]),
        f"{statistics.median(t['ms'] for t in all_trials):.2f} ms",
    ]
    return "| " + " | ".join(cells) + " |"


def plot(by_kind):
    import matplotlib

    matplotlib.use("svg")
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "location"})
    from matplotlib import pyplot

    figure, (errors, bounds) = pyplot.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    for kind, all_trials in by_kind.items():
        if kind.endswith("elements"):
            continue
        solved = sorted((t for t in all_trials if "error_m" in t), key=lambda t: t["bound_m"])
        km = sorted(t["error_m"] / 1000 for t in solved)
        step = max(1, len(km) // 100)
        errors.plot(km[::step], [100 * i / len(all_trials) for i in range(0, len(km), step)])
        tenths = [solved[len(solved) * i // 10 : len(solved) * (i + 1) // 10] for i in range(10)]
        rms = [
            [math.sqrt(statistics.mean(t[name] ** 2 for t in tenth)) / 1000 for tenth in tenths]
            for name in ("bound_m", "error_m")
        ]
        bounds.plot(*rms, "o", markersize=4, label=kind)
    errors.set(xscale="log", xlabel="Error, km", ylabel="Solutions within it, %", xlim=(0.01, 30))
    bounds.axline((0.1, 0.1), (1, 1), color="grey", linewidth=1, label="the bound")
    bounds.set(xscale="log", yscale="log", xlabel="Cramér-Rao bound, km", ylabel="RMS error, km")
    bounds.legend()
    for axis in (errors, bounds):
        axis.grid(alpha=0.3)
    figure.savefig(ROOT / "docs/location.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    results = trials(sys.argv[1], int(sys.argv[2]) if len(sys.argv) > 2 else 2000)
    print("| Case | Median error | Over the bound | Held | Within 5 km | Likeliest | Time |")
    for name, own in results.items():
        print(row(name, own))
    plot(results)
