"""A formula as a list of steps, which the kernel runs and the exports print.

`steps` defines a program, and is all that a reader of one needs. `building` walks a formula's tree,
and leaves a few choices to `tuned`, for measured data, and to `literal`, for exported code.
`inputs` says what a program reads, and `covariants` how it gives a tensor's entries.
"""
