"""Solves a cone program whose matrix is sparse."""

import scipy.sparse
from coband import conic

# The least x₀ + x₁ with ‖x‖ ≤ 1.
A = scipy.sparse.csc_array([[0, 0], [-1, 0], [0, -1]])
found = conic.solve(cost=[1, 1], entries=A, bound=[1, 0, 0], cones=[("second_order", 3)], tolerance=1e-9)
print(found.status, found.objective, found.x, found.z)
