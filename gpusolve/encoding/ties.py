"""The table of ties between the stops of each group: see `segments.ties`."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from gpusolve.model.fields import Unchecked
from gpusolve.verify.index import InstanceIndex
from gpusolve_kernels.basis.bonds import FOLLOWS, GROUPED, NEEDS, PRECEDES, SHARES, Member
from gpusolve_kernels.records import Mask, columns, table


def _closure(relation: Mask) -> Mask:
    """The transitive closure, by repeated squaring."""
    while True:
        steps = relation.astype(np.float32)
        longer: Mask = relation | (steps @ steps > 0)
        if np.array_equal(longer, relation):
            return relation
        relation = longer


def _relations(pairs: Iterable[tuple[str, str]], groups: Sequence[Sequence[str]]) -> list[Mask]:
    """For each group, [stop, stop]: whether a chain of the pairs leads from one to the other."""
    place_of = {name: (number, rank) for number, group in enumerate(groups) for rank, name in enumerate(group)}
    relations = [np.zeros((len(group), len(group)), bool) for group in groups]
    for name, other in pairs:
        if name in place_of:
            number, rank = place_of[name]
            relations[number][rank, place_of[other][1]] = True
    return list(map(_closure, relations))


def tie_fields(index: InstanceIndex, node_of: Mapping[str, int], node_count: int) -> Unchecked:
    groups = index.ties.groups()
    records = table(Member, node_count)
    members = columns(records)
    ties = np.zeros((len(members), max(map(len, groups), default=1)), np.uint8)
    relations = zip(groups, _relations(index.ties.needs(), groups), _relations(index.ties.precedences(), groups))
    for number, (group, needs, follows) in enumerate(relations, 1):
        nodes = [node_of[name] for name in group]
        own = GROUPED + SHARES * (needs | needs.T) + NEEDS * needs + FOLLOWS * follows + PRECEDES * follows.T
        np.fill_diagonal(own, 0)
        ties[nodes, : len(group)] = own
        members["group"][nodes] = number
        members["rank"][nodes] = range(len(group))
        members["needs"][nodes] = np.count_nonzero(own & NEEDS, axis=1)
        members["follows_any"][nodes] = follows.any(axis=1)
    return {"has_ties": True, "tied_groups": len(groups), "members": records, "ties": ties}
