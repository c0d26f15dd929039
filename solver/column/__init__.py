"""The Richards equation in a layered column, for many members at once.

`problem` says what goes in and comes out, and `solve` is the entry point. The physics is in `flux`, `roots`,
`boundaries` and `evaporation`; the numerical method in `grid`, `newton` and `stepping`.
"""
