"""The CPU's search: slack induction by string removals (SISR; Christiaens and Vanden Berghe, 2020), on route arrays.

It names no rule. It knows only that an order may have two stops or be optional, that a stop may have to stay where it
is, and that a route may have several trips. `anneal.iterate` is the place to start reading.
"""
