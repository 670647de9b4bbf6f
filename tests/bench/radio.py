"""The receivers' sensitivity, their silence in noise, and their speed.

    radio.py curves [TRIALS]   prints a table, and plots it in docs/sensitivity.svg
    radio.py scenes            collisions, fading, wrong messages and times of arrival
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
    "sgb": ("Second generation", [26, 27, 27.5, 28, 28.5, 29]),
    "sgb-self-test": ("Second generation, self-test", [27, 28, 29, 30, 31]),
    "audio": ("First generation, FM audio", [42, 43, 44, 45, 46, 48, 51]),
}
# Curves from radio_scenes: the title, the levels, the scene, its share of the trials, and the rest.
SCENE_CURVES = {
    "repeats": ("Seven bursts combined", [22, 23, 24, 25, 26, 27], "repeats", 0.05, []),
    "far": ("Tuner 90 to 100 ppm off", [29, 30, 31, 32, 33], "tuner", 0.5, [90, 100]),
    "fading": ("Rayleigh fading, 2 Hz", [30, 33, 36, 40], "fading", 0.5, [2]),
}
SCENES = [
    "repeats 20 26 0.4",
    "repeats 20 28 0.4 1",
    "repeats 20 27 0.5 2",
    "repeats 10 26 1",
    "collision 1000 42 10",
    "collision 500 42 10 400",
    "collision 200 42 0 200",
    "collision 200 42 0 1000",
    "near-far 30 36 25",
    "tuner 100 35 36 100",
    "fading 100 40 0.5",
    "fading 100 40 5",
    "fading 50 40 10",
    *(f"arrival 200 {cn0} 1" for cn0 in (32, 40, 50)),
    *(f"arrival 50 {cn0} 2" for cn0 in (30, 40, 50)),
]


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

    figure, axes = pyplot.subplots(1, 3, figsize=(10, 4.2), sharey=True, layout="constrained")
    panels = [["fgb", "repeats"], ["sgb", "sgb-self-test", "far", "fading"], ["audio"]]
    for axis, kinds in zip(axes, panels):
        for kind in kinds:
            title, levels = (CURVES | SCENE_CURVES)[kind][:2]
            label = "One burst" if kind == kinds[0] else title.replace("Second generation, s", "S")
            axis.plot(levels, [100 * share for share in results[kind]], "o-", label=label)
        if kinds != ["audio"]:
            levels = [26 + step / 5 for step in range(36)]
            shares = [100 * ideal(kinds[0], level) for level in levels]
            axis.plot(levels, shares, "k--", label="Ideal, hard decisions")
        axis.set(title=CURVES[kinds[0]][0], xlabel="C/N0, dB-Hz")
        axis.grid()
        axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=2, fontsize="small")
    axes[0].set_ylabel("Whole messages, % (combined: identities)")
    figure.savefig(ROOT / "docs/sensitivity.svg", metadata=dict.fromkeys(["Date", "Creator"]))


def scene(*arguments):
    return subprocess.check_output(
        [BENCH.with_name("radio_scenes"), *map(str, arguments)], text=True
    )


def scenes():
    print("Sent, whole, first field alone, wrong. For arrivals: time and then frequency, each as")
    print("its error over the Cramer-Rao bound and over its sigma.")
    for line in SCENES:
        print(f"{line}: {scene(*line.split())}", end="", flush=True)


def curves(trials="100"):
    results = {}
    for kind, (title, levels) in CURVES.items():
        count = str(int(trials) * (2 if kind == "fgb" else 1))
        printed = subprocess.check_output([BENCH, kind, count, *map(str, levels)], text=True)
        rows = [[float(word) for word in line.split()] for line in printed.splitlines()]
        results[kind] = [whole / count for _, count, whole, _, _ in rows]
        print(f"{title}: C/N0, bursts, whole, first field alone, wrong\n{printed}", end="")
        print(f"90 % at {crossing(levels, results[kind]):.1f} dB-Hz\n", flush=True)
    for kind, (title, levels, name, share, more) in SCENE_CURVES.items():
        printed = [scene(name, math.ceil(int(trials) * share), level, *more) for level in levels]
        rows = [[int(word) for word in line.split()] for line in printed]
        results[kind] = [(whole + partial) / sent for sent, whole, partial, _ in rows]
        print(
            f"{title} at {levels}: sent, whole, first field alone, wrong\n{''.join(printed)}",
            end="",
        )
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
        for rate, centre in [("250k", "406.05M"), ("1024k", "406.2M")]:
            made = ["--duration", f"{seconds - 1.5}s", "--rate", rate, "--format", "cu8"]
            scene = ["--beacons", "3", "--cn0", "40", "--centre", centre, "--output", path]
            subprocess.run([PROGRAM, "simulate", *made, *scene], check=True)
            for kinds in ["fgb", "fgb,sgb"]:
                command = [PROGRAM, "decode", "--json", "--listen", kinds, path]
                took, megabytes, printed = timed(command, 3)
                found = len(printed.splitlines())
                print(f"{rate} {kinds}: {seconds / took:.1f} times real time,", end=" ")
                print(f"{megabytes:.0f} MB, {found} bursts", flush=True)


if __name__ == "__main__":
    if len(sys.argv) < 2 or sys.argv[1] not in ("curves", "scenes", "noise", "speed"):
        sys.exit(__doc__)
    globals()[sys.argv[1]](*sys.argv[2:])
