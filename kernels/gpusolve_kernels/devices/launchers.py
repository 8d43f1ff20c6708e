"""Every kernel that Python launches on the CPU. The papers' operators are a library apart, as few runs need them."""

from gpusolve_kernels.devices.native.launcher import Library
from gpusolve_kernels.operators import batches as operators
from gpusolve_kernels.operators import refuelled, sequences, truncation, zoned
from gpusolve_kernels.pricing import batches, refuelling
from gpusolve_kernels.pricing import sequences as pricing
from gpusolve_kernels.search import anneal as annealing
from gpusolve_kernels.search import cells

CORE = Library("core")
anneal = CORE.launcher(annealing.anneal)
gather_legs = CORE.launcher(cells.gather_legs)
measure_legs = CORE.launcher(cells.measure_legs)
gather_neighbours = CORE.launcher(cells.gather_neighbours)
price_sequences = CORE.launcher(pricing.price_sequences)
add_stations = CORE.launcher(refuelling.add_stations)
score_rows = CORE.launcher(batches.score_rows)
simulate_rows = CORE.launcher(batches.simulate_rows, has_lanes=True)
truncate = CORE.launcher(truncation.truncate)

PAPERS = Library("papers")
apply_jobs = PAPERS.launcher(operators.apply_jobs)
rank_routes = PAPERS.launcher(operators.rank_routes)
best_neighbour = PAPERS.launcher(refuelled.best_neighbour)
insert_greedily = PAPERS.launcher(refuelled.insert_greedily)
pseudo_greedy = PAPERS.launcher(refuelled.pseudo_greedy)
common_subsequence = PAPERS.launcher(sequences.common_subsequence)
fill_zones = PAPERS.launcher(zoned.fill_zones)
vary = PAPERS.launcher(zoned.vary)

LIBRARIES = {library.name: library for library in (CORE, PAPERS)}
