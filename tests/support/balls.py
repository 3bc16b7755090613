"""Arb's balls beside floats from another route."""

import numpy as np
from flint import arb

NOISE = 1e-11  # of the floating-point routes


def balls(numbers):
    return [arb(float(number)) for number in numbers]


def middles(found):
    return np.array([float(ball) for ball in found])


def ends(found):
    """The lower ends and the upper ends."""
    return middles(ball.lower() for ball in found), middles(ball.upper() for ball in found)


def hold(found, values, noise=NOISE):
    """Whether each ball holds its value, or each of its column of values."""
    lowest, highest = ends(found)
    return bool(((lowest - noise <= values) & (values <= highest + noise)).all())
