"""From the matrices A to a rotation and its angles: eigenvalues, frequencies and lattices."""
