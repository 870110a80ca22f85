"""Real `cpcp` processes, on loopback."""

import time


def until(condition, seconds=60):
    """Wait for something that must happen. The limit only keeps a failing test from hanging."""
    give_up = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < give_up, "It never happened."
        time.sleep(0.03)
    return found
