"""The table of the rules in docs/rules.md, from the one that refuses what does not combine."""

from gpusolve.algorithms.catalogue import ALGORITHMS
from gpusolve.model.rules import RULES


def table() -> str:
    lines = ["| Rule | Customer's fields | Vehicle's fields | Algorithms | Not with |", "|---|---|---|---|---|"]
    for name, rule in RULES.items():
        algorithms = [each for each, algorithm in ALGORITHMS.items() if name not in algorithm.refuses]
        cells = [
            ", ".join(f"`{each}`" for each in names)
            for names in (rule.customer_fields, rule.vehicle_fields, algorithms)
        ]
        others = [other for other in RULES if other in rule.excludes or name in RULES[other].excludes]
        lines.append(f"| {' | '.join([name, *cells, ', '.join(others)])} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
