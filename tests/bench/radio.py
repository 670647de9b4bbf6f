"""The receivers' sensitivity, their silence in noise, and their speed.

    radio.py curves [TRIALS]   prints a table, and plots it in docs/sensitivity.svg
    radio.py noise             an hour each of I/Q samples and of audio
    radio.py speed

The plot needs python3-matplotlib.
"""

import math
import pathlib
import subprocess
import sys
import tempfile

from measure import PROGRAM, ROOT, timed

BENCH = PROGRAM.with_name("radio_bench")
CURVES = {
    "fgb": ("First generation", [28, 29, 29.5, 30, 30.5, 31, 32, 33]),
    "sgb": ("Second generation", [26, 27, 27.5, 28, 28.5, 29, 30, 33]),
    "sgb-self-test": ("Second generation, self-test", [27, 28, 29, 30, 31, 33]),
    "audio": ("First generation, FM audio", [42, 43, 44, 45, 46, 48, 51]),
}


def at_most(errors, bits, eb_n0):
    wrong = math.erfc(math.sqrt(eb_n0)) / 2
    return sum(
        math.comb(bits, k) * wrong**k * (1 - wrong) ** (bits - k) for k in range(errors + 1)
    )


def ideal(kind, cn0_dbhz):
    """A coherent receiver that knows the carrier and the clock, and makes hard decisions."""
    cn0 = 10 ** (cn0_dbhz / 10)
    if kind == "sgb":
        return at_most(6, 250, cn0 / 300)
    eb_n0 = cn0 * math.sin(1.1) ** 2 / 400
    return at_most(3, 82, eb_n0) * at_most(2, 38, eb_n0)


def crossing(levels, shares, share=0.9):
    for (low, below), (high, above) in zip(zip(levels, shares), zip(levels[1:], shares[1:])):
        if below < share <= above:
            return low + (high - low) * (share - below) / (above - below)
    return math.nan


def plot(results):
    import matplotlib

    matplotlib.use("svg")
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "radio"})
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(1, 3, figsize=(10, 3.4), sharey=True, layout="constrained")
    for axis, kinds in zip(axes, [["fgb"], ["sgb", "sgb-self-test"], ["audio"]]):
        for kind in kinds:
            label = "self-test code" if kind == "sgb-self-test" else "measured"
            axis.plot(CURVES[kind][1], [100 * share for share in results[kind]], "o-", label=label)
        if kinds != ["audio"]:
            levels = [26 + step / 5 for step in range(36)]
            shares = [100 * ideal(kinds[0], level) for level in levels]
            axis.plot(levels, shares, "k--", label="ideal, hard decisions")
        axis.set(title=CURVES[kinds[0]][0], xlabel="C/N0, dB-Hz")
        axis.grid()
        axis.legend(loc="lower right")
    axes[0].set_ylabel("Whole messages, %")
    figure.savefig(ROOT / "docs/sensitivity.svg", metadata=dict.fromkeys(["Date", "Creator"]))


def curves(trials="200"):
    results = {}
    for kind, (title, levels) in CURVES.items():
        printed = subprocess.check_output([BENCH, kind, trials, *map(str, levels)], text=True)
        rows = [[float(word) for word in line.split()] for line in printed.splitlines()]
        results[kind] = [whole / count for _, count, whole, _, _ in rows]
        print(f"{title}: C/N0, bursts, whole, first field alone, wrong\n{printed}", end="")
        print(f"90 % at {crossing(levels, results[kind]):.1f} dB-Hz\n", flush=True)
    plot(results)


def noise():
    for kind in ["noise-iq", "noise-audio"]:
        count = subprocess.check_output([BENCH, kind, "3600"], text=True).split()[1]
        print(f"{kind}: {count} messages in an hour", flush=True)


def speed():
    seconds = 60
    with tempfile.TemporaryDirectory() as name:
        path = pathlib.Path(name, "band.sigmf-meta")
        for rate in ["250k", "2.4M"]:
            made = ["--duration", f"{seconds - 1.5}s", "--rate", rate, "--format", "cu8"]
            scene = ["--beacons", "3", "--cn0", "40", "--output", path]
            subprocess.run([PROGRAM, "simulate", *made, *scene], check=True)
            for kinds in ["fgb", "fgb,sgb"]:
                command = [PROGRAM, "decode", "--json", "--listen", kinds, path]
                took, megabytes, printed = timed(command, 3)
                found = len(printed.splitlines())
                print(f"{rate} {kinds}: {seconds / took:.1f} times real time,", end=" ")
                print(f"{megabytes:.0f} MB, {found} bursts", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("curves", "noise", "speed"):
        sys.exit(__doc__)
    globals()[sys.argv[1]](*sys.argv[2:])
