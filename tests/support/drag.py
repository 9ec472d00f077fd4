"""The standard drag curve of Clift, Grace and Weber (1978)."""

from math import log10


def clift(reynolds):
    """The drag coefficient of a sphere, up to a Reynolds number of 260."""
    if reynolds <= 20:
        return 24 / reynolds * (1 + 0.1315 * reynolds ** (0.82 - 0.05 * log10(reynolds)))
    return 24 / reynolds * (1 + 0.1935 * reynolds**0.6305)
