"""Signals built straight from the standards. They share no code with the product's simulator."""

import json
import struct

import numpy as np

# T.018 table 2.2: the first 64 chips of I and of Q, by whether it is a self-test.
FIRST_CHIPS = {
    False: (0x80000108421284A1, 0x3F8358BAD030F231),
    True: (0x0F934A4D4CF3028D, 0x14973DC716CDE124),
}


def bits_of(text, count):
    return np.array([int(bit) for bit in f"{int(text, 16):0{count}b}"])


def first_generation(frame, rate, bit_rate=400.0, late=0.0):
    """T.001 2.2 and 2.3, with straight edges. The bits come `late` seconds after their time."""
    levels = np.repeat(2 * bits_of(frame, 4 * len(frame)) - 1, 2) * np.tile([1, -1], 4 * len(frame))
    edges = 0.16 + late + np.arange(len(levels)) / (2 * bit_rate)
    before = np.concatenate([[0], levels[:-1]])
    times = np.arange(int((edges[-1] + 0.5 / bit_rate) * rate)) / rate
    corners = np.stack([edges - 80e-6, edges + 80e-6], 1).ravel()
    return np.exp(1.1j * np.interp(times, corners, np.stack([before, levels], 1).ravel()))


def chips_from(first):
    """Each chip is the sum of those 23 and 5 before it, by X^23 + X^18 + 1."""
    chips = list(bits_of(f"{first:X}", 64))
    while len(chips) < 38400:
        chips.append(chips[-23] ^ chips[-5])
    return np.array(chips)


def second_generation(frame, rate, self_test=False, square=False, chip_rate=38400.0, late=0.0):
    """T.018 2.2.3 to 2.2.7 and 2.3.3."""
    bits = np.concatenate([np.zeros(50, int), bits_of(frame, 250)])
    parts = []
    for branch, first in enumerate(FIRST_CHIPS[self_test]):
        levels = 1 - 2 * (chips_from(first) ^ np.repeat(bits[branch::2], 256))
        place = (np.arange(int((1.0001 + late) * rate)) / rate - late) * chip_rate - branch / 2
        shape = 0.707 if square else np.sin(np.pi * (place % 1))
        parts.append(levels[place.astype(int) % 38400] * shape * (place >= 0) * (place < 38400))
    return parts[0] + 1j * parts[1]


def homing(seconds, rate, start=1500, end=500, sweeps=3.0):
    """EN 302 961 8.2, as a sine whose pitch falls exponentially."""
    pitch = start * (end / start) ** (np.arange(int(seconds * rate)) / rate * sweeps % 1)
    return (1 + 0.95 * np.sin(2 * np.pi * np.cumsum(pitch) / rate)) / 1.205 + 0j


def on_air(signal, rate, offset=0.0, cn0=60.0, lead=0.3, seed=1):
    padded = np.pad(signal, int(lead * rate))
    noise = np.random.default_rng(seed).normal(size=(len(padded), 2)) @ [1, 1j]
    turning = np.exp(2j * np.pi * (offset * np.arange(len(padded)) / rate + 0.3))
    return padded * turning + noise * np.sqrt(rate / 10 ** (cn0 / 10) / 2)


def filtered(samples, rate, response):
    return np.fft.ifft(np.fft.fft(samples) * response(np.fft.fftfreq(len(samples), 1 / rate)))


def discriminated(samples, rate, bandwidth=12500):
    narrow = filtered(samples, rate, lambda hertz: abs(hertz) < bandwidth / 2)
    return np.angle(narrow[1:] * narrow[:-1].conj())


def encoded(samples, kind):
    """As numbers of a NumPy type such as "<i2", or "<i3", at 0.9 of full scale."""
    values = samples.view(float) if np.iscomplexobj(samples) else samples.ravel()
    values = 0.9 * values / abs(values).max()
    if kind == "<i3":
        return (values * 2**31).astype("<i4").view("u1").reshape(-1, 4)[:, 1:].tobytes()
    half = 2 ** (8 * int(kind[2]) - 1)
    scaled = {"f": values, "i": np.round(values * half), "u": np.floor(values * half + half)}
    return scaled[kind[1]].astype(kind).tobytes()


def wav(samples, rate, kind="<i2", coding=None):
    channels = 2 if np.iscomplexobj(samples) else samples.size // len(samples)
    size, data = int(kind[2]), encoded(samples, kind)
    coding = coding or (3 if kind[1] == "f" else 1)
    form = struct.pack(
        "<HHIIHH", coding, channels, rate, rate * channels * size, channels * size, 8 * size
    )
    chunks = [(b"fmt ", form), (b"LIST", b"odd"), (b"data", data)]
    body = b"".join(n + struct.pack("<I", len(c)) + c + bytes(len(c) % 2) for n, c in chunks)
    return b"RIFF" + struct.pack("<I", len(body) + 4) + b"WAVE" + body


def sigmf(stem, samples, rate, centre, datatype="cf32_le", kind="<f4"):
    metadata = {
        "global": {"core:datatype": datatype, "core:sample_rate": rate, "core:version": "1.0.0"},
        "captures": [{"core:sample_start": 0, "core:frequency": centre}],
    }
    stem.with_suffix(".sigmf-data").write_bytes(encoded(samples, kind))
    stem.with_suffix(".sigmf-meta").write_text(json.dumps(metadata))
    return stem.with_suffix(".sigmf-meta")
