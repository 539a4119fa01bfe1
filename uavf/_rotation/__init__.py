"""From the matrices A to a rotation and its angles.

`spectrum` splits the matrices into `blocks`, which `eigen` and `joint` diagonalize, and assembles
the `basis`. If the eigenvalues are multiples of one frequency, `periodic` finds it. Otherwise
`multiples` finds a few `angles` for their `levels`. `analysis` runs these steps.
"""
