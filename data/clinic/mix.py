"""Lists of patients by type: a clinic's own mix for any number, and one list found in another."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from careops.data.arrays import Ints
from careops.data.labels import label_key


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


def by_type(types: Sequence[str]) -> Counter[str]:
    return Counter(map(label_key, types))


def matching(types: Sequence[str], among: Sequence[str]) -> Ints:
    """For each of `types`, the place of the first patient of that type in `among` not yet taken."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(among):
        places.setdefault(label_key(name), []).append(place)
    return np.array([places[label_key(name)].pop(0) for name in types], dtype=np.int64)
