"""The stated limits. Past one of these rdialg refuses at once, or says what it leaves undecided.

The checker imports nothing, so its limits stand in its own files and in
docs/proofs/certificates.md.
"""

# Spaces and operators
MAX_CHANNELS = 32
MAX_ORDER = 100
MAX_DEGREE = 200
MAX_TIED_NUMBERINGS = 20_000  # of a very symmetric graph

# Text
MAX_TEXT_BYTES = 64 << 20  # in a file
MAX_CHARACTERS = 64 << 20  # in an expression
MAX_TOKENS = 2_000_000
MAX_NESTING = 64  # of brackets
MAX_DEPTH = 4 * MAX_NESTING  # of a tree
MAX_NODES = 5_000_000
MAX_EXPONENT = 9999
MAX_DIGITS = 4000  # Python refuses to print integers of over 4,300 digits
MAX_SYMBOLS = 120  # that stand for roots and parameters in one question

# Multiplying out and reducing
MAX_TERMS = 500_000  # in a polynomial
MAX_PRODUCTS_AT_ONCE = 30_000_000  # of terms, in one multiplication
MAX_PRODUCTS_IN_ALL = 400_000_000  # in one question
MAX_EXPANSION_STEPS = 4_000_000  # for one operator
MAX_REDUCTION_STEPS = 1_500_000  # by weights
MAX_WRITTEN_STARS = 50_000_000  # in one formula, before common factors are taken out
MAX_UNKNOWNS = 2500  # in a reduction by ranks
MAX_CONTRACTION_ENTRIES = 50_000_000  # of one array, for one jet
MAX_FACTORED_TERMS = 20_000  # under a root

# Sets and jobs
MAX_MEMBERS = 2_000_000  # of a set in memory
MAX_SECONDS = 600  # for what is built in memory; a certificate may take longer, and resumes
MAX_SYZYGY_SECONDS = 600
MAX_HOURS = 24  # for a certificate
# All degrees at order 6 come to half of this. Far beyond, one identity outgrows the checker's line.
MAX_IDENTITY_TERMS = 20_000_000
MAX_CHECKED_DIMENSION = 10_000  # the checker's limit for one shape
# Of degree 2, for Gordan's rule; with more, even listing those of degree 3 takes too long
MAX_FIRST_CELLS = 2000
MAX_AUTO_GRAPHS = 1000  # that a job by ranks lists unasked
MAX_AUTO_GENERAL_GRAPHS = 300  # the same with parts or covariants, whose graphs have more points
MAX_AUTO_ORDER = 6  # of the tensors whose graphs it lists unasked
MAX_SHAPES_BELOW = 20_000  # that one shape's basis may rest on
MAX_PAIRED_FAMILIES = 2000  # in a quick count under O(2)
MAX_COUNTED_CASES = 100_000  # of equal and unequal harmonics, likewise

# Export
MAX_PICTURES = 900  # on a sheet
MAX_TABLED_TERMS = 10_000  # of an operator that a table expands
MAX_EXPORTED_GRAPHS = 100_000
MAX_EXPORTED_IDENTITIES = 1000

# Users' lists
MAX_LINE = 1 << 24  # what the checker reads
MAX_COMPARED_PRODUCTS = 20_000  # of formulas, compared at once
MAX_COMPARED_TERMS = 100_000_000  # held at once, at about 30 bytes each
MAX_COMPARED_ENTRIES = 30_000_000  # of their matrix
MAX_TERM_PRODUCTS = 300_000_000  # in one multiplication
MAX_SAMPLED = 2000  # formulas that are compared by their values at once
MAX_ROOTED = 200  # the same, if one has a root
MAX_EQUATIONS = 40  # formulas for which one is sought
MAX_EQUATION_PRODUCTS = 150  # that are compared at once
MAX_FORMULA_TERMS = 1000  # of all the formulas in one equation
MAX_EQUATION_STEPS = 1_000_000  # products of terms, to multiply an equation out

# Images and volumes
MIN_SIGMA = 0.5  # in pixels
MAX_SIGMA = 256.0
MAX_IMAGE_ORDER = 12
MAX_IMAGE_DEGREE = 32
MAX_MAPPED_INVARIANTS = 5000
MAX_NAMED_CHANNELS = 100_000
MAX_PROGRAM_TERMS = 5_000_000  # that the kernel runs for each pixel
MAX_PANELS = 300  # on a contact sheet
MAX_INPUT_PANELS = 8

# Blocks of networks
MAX_BLOCK_CHANNELS = 65_536
MAX_BLOCK_DEGREE = 4
MAX_BLOCK_ORDER = 4

# The experiments
MAX_SPLITS = 10_000
# The table of distances between all images takes 8 bytes a pair: 3.2 GB at this limit.
MAX_TEXTURE_IMAGES = 20_000
MAX_TEXTURE_SIDE = 2048  # one image's vectors, 49 numbers a pixel for VZ-Joint, are held at once
MAX_TEXTURE_INVARIANTS = 300  # each adds 16 bytes a pixel
MAX_PATCH_INVARIANTS = 5000
MAX_SEEDED_PAIRS = 200_000
MAX_DIGIT_BYTES = 4_000_000_000  # of one file or folder of images, unpacked
MAX_DIGIT_IMAGES = 300_000  # each is held in 4 kB a channel
MAX_DIGIT_CLASSES = 1000
MAX_DIGIT_SEEDS = 100
