"""The split by time is in `data`, since fitting needs it too."""

from careops.data.time_split import time_split

__all__ = ["time_split"]
