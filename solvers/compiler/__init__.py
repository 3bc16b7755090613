"""A Pyomo model in, CasADi functions with exact sparse derivatives out.

`nlp.CompiledNLP` is what the back ends use. It is made in two steps.

1. `expressions` walks each Pyomo expression once. It hands the linear and quadratic terms of a long
   sum to `polynomials`. `domains` looks after the functions that are not defined everywhere.
2. `derivatives` differentiates the result in pieces. `pieces` says where to cut, and `sums` takes
   a long sum apart into its terms.

`matrices` carries the sparse matrices of both steps to and from NumPy.
"""
