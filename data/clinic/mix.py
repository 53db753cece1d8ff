"""The clinic's own mix of types, for any number of patients."""

from collections.abc import Sequence

import numpy as np


def mix(types: Sequence[str], patients: int, by_count: bool) -> tuple[str, ...]:
    """A list's pattern cut short or begun again; or counts in proportion, each spread evenly.

    The second is the order in which Sainte-Laguë's method awards seats.
    """
    if not by_count:
        return tuple(types[place % len(types)] for place in range(patients))
    names = list(dict.fromkeys(types))
    claims = np.array([types.count(name) for name in names])[:, None] / (np.arange(patients) + 0.5)
    seats = np.argsort(-claims, axis=None, kind="stable")[:patients] // patients
    return tuple(names[seat] for seat in seats)
