"""Seeded damage for the readers' tests. FUZZ_SECONDS=120 runs each for that long instead."""

import itertools
import os
import random
import time


def rounds(seed, count):
    """A generator of random numbers for each round, so that one round can be run again alone."""
    seconds = float(os.environ.get("FUZZ_SECONDS", "0"))
    started, processor = time.monotonic(), time.process_time()
    for number in itertools.count():
        if number >= count and time.monotonic() - started >= seconds:
            print(f"{number} rounds, {time.process_time() - processor:.0f} s of processor time")
            return
        yield random.Random(f"{seed} {number}")


def damaged(rng, data, noise=bytes(range(256))):
    """With up to six stretches lost, or replaced by a byte of noise; or else whole."""
    data = bytearray(data)
    for _ in range(rng.choice([0, 1, 1, 2, 6])):
        at = rng.randrange(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 1, 9])] = rng.choices(noise, k=rng.choice([0, 1, 1]))
    return bytes(data)
