"""What the booking system or the clinic allows, whichever method makes the schedule."""

from careops.data.clinic.fields import Clock, Count, Minutes
from careops.data.settings import Settings


class _Spacing(Settings):
    most_at_once: Count | None = None  # patients booked for one time on one list
    shortest_slot: Minutes = 0.0  # between two different appointment times on one list


class BookingTable(_Spacing):
    """The rules as the clinic file states them."""

    latest: Clock | None = None


class BookingRules(_Spacing):
    """The rules as the methods take them, with `latest` in minutes from the start."""

    latest: Minutes | None = None
