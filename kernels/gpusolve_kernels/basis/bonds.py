"""What holds stops together or apart, as the host writes it for the rules of ties and of goods."""

from gpusolve_kernels.records import Index, Record

# The bits of a tie from one stop to another.
GROUPED = 1  # They are of one group.
SHARES = 2  # One of them needs the other, so they are on one route if both are served.
NEEDS = 4  # It is not served without the other.
FOLLOWS = 8
PRECEDES = 16


class Member(Record):
    """A stop's place among those that it is tied to."""

    group: Index  # From 1, or zero for a stop with no tie.
    rank: Index  # Its column in `ties`.
    needs: Index  # How many others.
    follows_any: bool


class Goods(Record):
    """A stop's. Both stops of a shipment have its kind, and neither flag."""

    kind: int  # Its bit, or zero.
    foes: int  # The bits of the kinds that it may not travel with.
    is_from_depot: bool
    is_to_depot: bool
